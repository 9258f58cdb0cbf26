# One pod for each role, on brokers that know a client by its certificate.
kafka:
  bootstrapServers: kafka:9093
  tls: {enabled: true, clientSecret: reblock-certificate}

networks:
  - name: city
    timetable: {existingClaim: timetables, path: gtfs.zip}

ingest: {replicas: 1}
coordinator: {replicas: 1}
worker:
  replicas: 1
  autoscaling: {enabled: false}
