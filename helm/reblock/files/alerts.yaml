# For Prometheus itself, and for the chart, which narrows each rule to its release. docs/runbooks.md says what to do.
# Targets need the job name `reblock`, and their role in the label `component`.
groups:
  - name: reblock-service
    rules:
      - alert: ReblockRoleDown
        expr: |
          label_replace(absent(up{job="reblock", component="ingest"} == 1), "component", "ingest", "", "")
          or label_replace(absent(up{job="reblock", component="coordinator"} == 1), "component", "coordinator", "", "")
          or label_replace(absent(up{job="reblock", component="worker"} == 1), "component", "worker", "", "")
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No {{ $labels.component }} is running.
      - alert: ReblockRoleNotReady
        expr: max by (component) (min by (component, instance) (reblock_ready{job="reblock", component!="bridge"})) == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: No {{ $labels.component }} is ready. Usually, Kafka can't be reached.
      - alert: ReblockNetworkUncoordinated
        # Every coordinator shows the first series for every network, whether it owns it or not.
        expr: |
          group by (network) (reblock_timetable_load_failed{job="reblock"})
          unless on (network) reblock_network_owned{job="reblock"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No coordinator has taken over {{ $labels.network }}.
      - alert: ReblockRestarting
        expr: max by (component) (changes(process_start_time_seconds{job="reblock"}[30m])) >= 3
        labels: {severity: warning}
        annotations:
          summary: A process of the {{ $labels.component }} role has restarted {{ $value }} times in half an hour.
      - alert: ReblockUnforeseenErrors
        # The second half sees what was counted before a process was first scraped.
        expr: |
          group by (role) (
            increase(reblock_errors_total{job="reblock"}[15m]) > 0
            or (reblock_errors_total{job="reblock"} > 0 unless reblock_errors_total{job="reblock"} offset 15m)
          )
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.role }} role has met an unforeseen error.

  - name: reblock-plans
    rules:
      - alert: ReblockFallbackPlan
        expr: sum by (network) (increase(reblock_solves_total{job="reblock", outcome="fallback"}[15m])) > 0
        labels: {severity: critical}
        annotations:
          summary: No solver's answer could be used for {{ $labels.network }}, so uncovered trips were cancelled.
      - alert: ReblockSolvesFailing
        expr: sum by (network) (increase(reblock_solves_total{job="reblock", outcome="failed"}[30m])) > 2.5
        labels: {severity: warning}
        annotations:
          summary: Several solves for {{ $labels.network }} have failed in half an hour.
      - alert: ReblockPlansSlow
        # The least count keeps one disruption that waited for its vehicle to be seen from raising it.
        expr: |
          histogram_quantile(0.9, sum by (network, le) (rate(reblock_time_to_plan_seconds_bucket{job="reblock"}[30m]))) > 5
          and on (network) sum by (network) (increase(reblock_time_to_plan_seconds_count{job="reblock"}[30m])) > 2.5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Over a tenth of the disruptions in {{ $labels.network }} wait more than 5 s for a plan.
      - alert: ReblockDisruptionRefused
        expr: |
          group by (topic) (
            increase(reblock_dead_letters_total{job="reblock", topic=~".*disruptions"}[15m]) > 0
            or (
              reblock_dead_letters_total{job="reblock", topic=~".*disruptions"} > 0
              unless reblock_dead_letters_total{job="reblock"} offset 15m
            )
          )
        labels: {severity: critical}
        annotations:
          summary: A message on {{ $labels.topic }} was refused, so no plan answers it.
      - alert: ReblockDisruptionsWaiting
        # A transaction's marker counts as lag, so a few are normal.
        expr: |
          max by (component) (
            reblock_ingest_lag{job="reblock", topic!~"positions.*"}
            or reblock_coordinator_lag{job="reblock", lane!="position-events"}
          ) > 5
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Disruptions, commands or solutions are waiting for the {{ $labels.component }} role.

  - name: reblock-data
    rules:
      - alert: ReblockDeadLetters
        expr: sum by (topic) (increase(reblock_dead_letters_total{job="reblock", topic!~".*disruptions"}[10m])) > 10
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Messages on {{ $labels.topic }} keep being refused.
      - alert: ReblockPositionsBacklog
        # Against the rate of arrival, so that it suits a snapshot every ten seconds as well as single reports.
        expr: |
          sum by (component) (
            reblock_ingest_lag{job="reblock", topic=~"positions.*"}
            or reblock_coordinator_lag{job="reblock", lane="position-events"}
          ) > on () group_left ()
          10 + 60 * sum(rate(reblock_messages_total{job="reblock", topic=~"positions.*"}[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.component }} role is over a minute behind with positions.
      - alert: ReblockPositionsStopped
        # Positions stop every night. Coverage is 1 then, as no block is in service.
        expr: |
          max by (network) (reblock_feed_stale{job="reblock"}) == 1
          and on (network) reblock_fleet_coverage_ratio{job="reblock"} < 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Positions for {{ $labels.network }} have stopped while vehicles are in service.
      - alert: ReblockLowCoverage
        expr: |
          max by (network) (reblock_fleet_coverage_ratio{job="reblock"}) < 0.7
          unless on (network) reblock_feed_stale{job="reblock"} == 1
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: Only {{ $value | humanizePercentage }} of the blocks in service in {{ $labels.network }} are tracked.
      - alert: ReblockTimetableMismatch
        expr: max by (network) (reblock_unmatched_ratio{job="reblock"}) > 0.2
        for: 20m
        labels: {severity: warning}
        annotations:
          summary: In {{ $labels.network }}, {{ $value | humanizePercentage }} of the vehicles are on unknown trips.
      - alert: ReblockTimetableUnreadable
        expr: max by (network) (reblock_timetable_load_failed{job="reblock"}) == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The new timetable of {{ $labels.network }} can't be read, so the old one stays in use.
      - alert: ReblockBridgeFailing
        expr: time() - max by (instance, pod) (reblock_bridge_last_success_timestamp_seconds{job="reblock"}) > 120
        for: 3m
        labels: {severity: warning}
        annotations:
          summary: The bridge {{ or $labels.pod $labels.instance }} is not getting positions into Kafka.
