# `promtool test rules deploy/prometheus/alerts_test.yaml`. A sample stands for each minute.
# Each case has series that must raise the alert, beside near misses that must not.
rule_files: [../../helm/reblock/files/alerts.yaml]
evaluation_interval: 1m

tests:
  - name: a role is down when its last process fails or vanishes
    interval: 1m
    input_series:
      - {series: 'up{job="reblock", component="ingest", instance="a"}', values: 1x9 0x10}
      - {series: 'up{job="reblock", component="coordinator", instance="b"}', values: 1x9 0x10}
      - {series: 'up{job="reblock", component="coordinator", instance="c"}', values: 1x15 0x5}
      - {series: 'up{job="reblock", component="worker", instance="d"}', values: 1x9 stale}
      - {series: 'up{job="other", component="worker", instance="e"}', values: 1x20}
    alert_rule_test:
      - {alertname: ReblockRoleDown, eval_time: 11m}
      - alertname: ReblockRoleDown
        eval_time: 12m
        exp_alerts: &ingest-and-worker
          - exp_labels: {severity: critical, component: ingest}
            exp_annotations: {summary: No ingest is running.}
          - exp_labels: {severity: critical, component: worker}
            exp_annotations: {summary: No worker is running.}
      - {alertname: ReblockRoleDown, eval_time: 17m, exp_alerts: *ingest-and-worker}

  - name: one ready process is enough for a role, and it needs every part
    interval: 1m
    input_series:
      - {series: 'reblock_ready{job="reblock", component="ingest", instance="a", part="kafka"}', values: 1x4 0x10}
      - {series: 'reblock_ready{job="reblock", component="ingest", instance="a", part="ingest"}', values: 1x15}
      - {series: 'reblock_ready{job="reblock", component="worker", instance="b", part="worker"}', values: 0x15}
      - {series: 'reblock_ready{job="reblock", component="worker", instance="c", part="worker"}', values: 1x15}
      - {series: 'reblock_ready{job="reblock", component="bridge", instance="d", part="feed"}', values: 0x15}
    alert_rule_test:
      - {alertname: ReblockRoleNotReady, eval_time: 7m}
      - alertname: ReblockRoleNotReady
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, component: ingest}
            exp_annotations: {summary: "No ingest is ready. Usually, Kafka can't be reached."}

  - name: a takeover is no outage
    interval: 1m
    input_series:
      - {series: 'reblock_timetable_load_failed{job="reblock", instance="a", network="north"}', values: 0x10}
      - {series: 'reblock_timetable_load_failed{job="reblock", instance="a", network="south"}', values: 0x10}
      - {series: 'reblock_network_owned{job="reblock", instance="a", network="north"}', values: 1x4 0x5}
      - {series: 'reblock_network_owned{job="reblock", instance="a", network="south"}', values: 1x4 0x5}
      - {series: 'reblock_network_owned{job="reblock", instance="b", network="south"}', values: _x6 1x4}
    alert_rule_test:
      - {alertname: ReblockNetworkUncoordinated, eval_time: 6m}
      - alertname: ReblockNetworkUncoordinated
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, network: north}
            exp_annotations: {summary: No coordinator has taken over north.}

  - name: restarts are counted for each process
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="reblock", component="worker", instance="a"}', values: 1 2 3 4x50}
      - {series: 'process_start_time_seconds{job="reblock", component="ingest", instance="b"}', values: 1 2 3x50}
      - {series: 'process_start_time_seconds{job="reblock", component="ingest", instance="c"}', values: 1 2 3x50}
    alert_rule_test:
      - alertname: ReblockRestarting
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: warning, component: worker}
            exp_annotations: {summary: A process of the worker role has restarted 3 times in half an hour.}
      - {alertname: ReblockRestarting, eval_time: 40m}

  - name: an error is seen even if it came before the first scrape
    interval: 1m
    input_series:
      - {series: 'reblock_errors_total{job="reblock", role="ingest"}', values: 0x19 1x30}
      - {series: 'reblock_errors_total{job="reblock", role="worker"}', values: _x20 1x30}
      - {series: 'reblock_errors_total{job="reblock", role="coordinator"}', values: _x20 0x30}
    alert_rule_test:
      - alertname: ReblockUnforeseenErrors
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, role: ingest}
            exp_annotations: {summary: The ingest role has met an unforeseen error.}
          - exp_labels: {severity: warning, role: worker}
            exp_annotations: {summary: The worker role has met an unforeseen error.}
      - {alertname: ReblockUnforeseenErrors, eval_time: 40m}

  - name: one fallback pages, but it takes three failures to warn
    interval: 1m
    input_series:
      - {series: 'reblock_solves_total{job="reblock", network="north", outcome="fallback"}', values: 0x39 1x40}
      - {series: 'reblock_solves_total{job="reblock", network="north", outcome="failed"}', values: 0x39 2x40}
      - {series: 'reblock_solves_total{job="reblock", network="south", outcome="fallback"}', values: 0x80}
      - {series: 'reblock_solves_total{job="reblock", network="south", outcome="failed"}', values: 0x39 3x40}
      - {series: 'reblock_solves_total{job="reblock", network="south", outcome="published"}', values: 0+1x80}
    alert_rule_test:
      - alertname: ReblockFallbackPlan
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: critical, network: north}
            exp_annotations: {summary: "No solver's answer could be used for north, so uncovered trips were cancelled."}
      - {alertname: ReblockFallbackPlan, eval_time: 60m}
      - alertname: ReblockSolvesFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, network: south}
            exp_annotations: {summary: Several solves for south have failed in half an hour.}
      - {alertname: ReblockSolvesFailing, eval_time: 75m}

  - name: many slow plans warn, and a single one does not
    interval: 1m
    input_series:
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="slow", le="5.0"}', values: 0+4x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="slow", le="10.0"}', values: 0+5x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="slow", le="+Inf"}', values: 0+5x20}
      - {series: 'reblock_time_to_plan_seconds_count{job="reblock", network="slow"}', values: 0+5x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="fast", le="5.0"}', values: 0+19x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="fast", le="10.0"}', values: 0+20x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="fast", le="+Inf"}', values: 0+20x20}
      - {series: 'reblock_time_to_plan_seconds_count{job="reblock", network="fast"}', values: 0+20x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="once", le="5.0"}', values: 0x20}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="once", le="10.0"}', values: 0 1x19}
      - {series: 'reblock_time_to_plan_seconds_bucket{job="reblock", network="once", le="+Inf"}', values: 0 1x19}
      - {series: 'reblock_time_to_plan_seconds_count{job="reblock", network="once"}', values: 0 1x19}
    alert_rule_test:
      - {alertname: ReblockPlansSlow, eval_time: 4m}
      - alertname: ReblockPlansSlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, network: slow}
            exp_annotations: {summary: Over a tenth of the disruptions in slow wait more than 5 s for a plan.}

  - name: one refused disruption pages, and other dead letters warn once they keep coming
    interval: 1m
    input_series:
      - {series: 'reblock_dead_letters_total{job="reblock", topic="a.disruptions"}', values: 0x19 1x30}
      - {series: 'reblock_dead_letters_total{job="reblock", topic="b.disruptions"}', values: _x20 1x30}
      - {series: 'reblock_dead_letters_total{job="reblock", topic="c.disruptions"}', values: _x20 0x30}
      - {series: 'reblock_dead_letters_total{job="reblock", topic="a.positions.avl"}', values: 0x19 5+5x30}
      - {series: 'reblock_dead_letters_total{job="reblock", topic="a.commands"}', values: 0x19 3x30}
    alert_rule_test:
      - alertname: ReblockDisruptionRefused
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: critical, topic: a.disruptions}
            exp_annotations: {summary: "A message on a.disruptions was refused, so no plan answers it."}
          - exp_labels: {severity: critical, topic: b.disruptions}
            exp_annotations: {summary: "A message on b.disruptions was refused, so no plan answers it."}
      - {alertname: ReblockDisruptionRefused, eval_time: 40m}
      - {alertname: ReblockDeadLetters, eval_time: 25m}
      - alertname: ReblockDeadLetters
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, topic: a.positions.avl}
            exp_annotations: {summary: Messages on a.positions.avl keep being refused.}

  - name: the urgent lanes and the positions are judged apart
    interval: 1m
    input_series:
      - {series: 'reblock_messages_total{job="reblock", topic="positions.avl"}', values: 0+600x40}
      - {series: 'reblock_ingest_lag{job="reblock", component="ingest", topic="disruptions"}', values: 1x19 6x20}
      - {series: 'reblock_ingest_lag{job="reblock", component="ingest", topic="positions.avl"}', values: 900x19 500x20}
      - {series: 'reblock_coordinator_lag{job="reblock", component="coordinator", lane="events"}', values: 6x19 1x20}
      - series: 'reblock_coordinator_lag{job="reblock", component="coordinator", lane="position-events"}'
        values: 500x19 900x20
    alert_rule_test:
      - alertname: ReblockDisruptionsWaiting
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical, component: coordinator}
            exp_annotations: {summary: "Disruptions, commands or solutions are waiting for the coordinator role."}
      - {alertname: ReblockDisruptionsWaiting, eval_time: 21m}
      - alertname: ReblockDisruptionsWaiting
        eval_time: 22m
        exp_alerts:
          - exp_labels: {severity: critical, component: ingest}
            exp_annotations: {summary: "Disruptions, commands or solutions are waiting for the ingest role."}
      - alertname: ReblockPositionsBacklog
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: warning, component: ingest}
            exp_annotations: {summary: The ingest role is over a minute behind with positions.}
      - {alertname: ReblockPositionsBacklog, eval_time: 24m}
      - alertname: ReblockPositionsBacklog
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, component: coordinator}
            exp_annotations: {summary: The coordinator role is over a minute behind with positions.}

  - name: a feed that is down raises one alert, and the night raises none
    interval: 1m
    input_series:
      - {series: 'reblock_feed_stale{job="reblock", network="down"}', values: 1x30}
      - {series: 'reblock_fleet_coverage_ratio{job="reblock", network="down"}', values: 0x30}
      - {series: 'reblock_feed_stale{job="reblock", network="night"}', values: 1x30}
      - {series: 'reblock_fleet_coverage_ratio{job="reblock", network="night"}', values: 1x30}
      - {series: 'reblock_feed_stale{job="reblock", network="patchy"}', values: 0x30}
      - {series: 'reblock_fleet_coverage_ratio{job="reblock", network="patchy"}', values: 0.5x30}
      - {series: 'reblock_feed_stale{job="reblock", network="usual"}', values: 0x30}
      - {series: 'reblock_fleet_coverage_ratio{job="reblock", network="usual"}', values: 0.8x30}
    alert_rule_test:
      - {alertname: ReblockPositionsStopped, eval_time: 4m}
      - alertname: ReblockPositionsStopped
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, network: down}
            exp_annotations: {summary: Positions for down have stopped while vehicles are in service.}
      - {alertname: ReblockLowCoverage, eval_time: 19m}
      - alertname: ReblockLowCoverage
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, network: patchy}
            exp_annotations: {summary: Only 50% of the blocks in service in patchy are tracked.}

  - name: a timetable that is out of date, and one that can't be read
    interval: 1m
    input_series:
      - {series: 'reblock_unmatched_ratio{job="reblock", network="north"}', values: 0.6x30}
      - {series: 'reblock_unmatched_ratio{job="reblock", network="south"}', values: 0.1x30}
      - {series: 'reblock_timetable_load_failed{job="reblock", instance="a", network="north"}', values: 0 1x30}
      - {series: 'reblock_timetable_load_failed{job="reblock", instance="b", network="north"}', values: 0x30}
      - {series: 'reblock_timetable_load_failed{job="reblock", instance="a", network="south"}', values: 0 1 1 0x30}
    alert_rule_test:
      - {alertname: ReblockTimetableMismatch, eval_time: 19m}
      - alertname: ReblockTimetableMismatch
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, network: north}
            exp_annotations: {summary: "In north, 60% of the vehicles are on unknown trips."}
      - {alertname: ReblockTimetableUnreadable, eval_time: 2m}
      - alertname: ReblockTimetableUnreadable
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, network: north}
            exp_annotations: {summary: "The new timetable of north can't be read, so the old one stays in use."}

  - name: a bridge whose last success stands still
    interval: 1m
    input_series:
      - {series: 'reblock_bridge_last_success_timestamp_seconds{job="reblock", instance="a", pod="p"}', values: 0+60x5 300x9}
      - {series: 'reblock_bridge_last_success_timestamp_seconds{job="reblock", instance="b", pod="q"}', values: 0+60x15}
    alert_rule_test:
      - {alertname: ReblockBridgeFailing, eval_time: 10m}
      - alertname: ReblockBridgeFailing
        eval_time: 11m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a, pod: p}
            exp_annotations: {summary: The bridge p is not getting positions into Kafka.}
