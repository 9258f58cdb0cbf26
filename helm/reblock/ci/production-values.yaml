# Three networks, each with another source for its timetable, on brokers with TLS and SCRAM.
image:
  repository: transit/reblock
  tag: "0.1.0"
  pullSecrets: [registry]

kafka:
  bootstrapServers: kafka-0.kafka:9093,kafka-1.kafka:9093
  tls: {enabled: true, caSecret: kafka-ca}
  sasl: {mechanism: SCRAM-SHA-512, secret: reblock-kafka}

settings:
  kafka: {topic_prefix: transit., partitions: 4, replication: 3, max_message_bytes: 33554432}
  costs: {reassignment: 300, last_trip: forbid}

networks:
  - name: city
    timetable:
      url: https://example.org/gtfs.zip
      headersSecret: {name: city-api, key: headers}
      refreshSeconds: 21600
    fleet: {configMap: city-fleet}
    bridge:
      url: https://example.org/vehicle-positions.pb
      intervalSeconds: 5
      headers: {Accept: application/x-protobuf}
      secretHeaders:
        X-Api-Key: {name: city-api, key: api-key}
      secretQuery:
        token: {name: city-api, key: token}
  - name: Région Nord
    timetable: {existingClaim: timetables, path: nord/gtfs.zip}
    fleet: {existingClaim: timetables, path: nord/fleet}
    runs: {existingClaim: timetables, path: nord/runs}
    track: {configMap: nord-track}
    rollingStock: {configMap: nord-trains}
    settings:
      rules: {notice_seconds: 0}
      costs: {route_weights: {"10": 1.5}}
    bridge: {url: "https://example.org/nord/avl", format: avl}
  - name: ferries
    timetable:
      urlSecret: {name: ferries-api, key: url}

consoleTokens: {secret: reblock-console}

worker:
  saslSecret: reblock-worker-kafka
  nodeSelector: {pool: compute}

pods:
  nodeSelector: {pool: general}
  priorityClassName: operations
  podLabels: {team: control-room}
  tolerations:
    - {key: dedicated, operator: Exists}

monitoring:
  serviceMonitor: {enabled: true, labels: {release: prometheus}}
  prometheusRule:
    enabled: true
    labels: {release: prometheus}
    alertLabels: {team: control-room}
    disabled: [ReblockLowCoverage]
    runbookUrl: https://example.org/reblock/runbooks
  dashboards: {enabled: true}
