# values.schema.json refuses a misspelt or unfit value. docs/deploying.md has examples.

image:
  # Build the Dockerfile, push the image to your registry, and name it here.
  repository: reblock
  # Empty, it is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
  pullSecrets: []

# Starts the name of every resource. Empty, it comes from the release's name.
fullnameOverride: ""

kafka:
  bootstrapServers: kafka:9093
  tls:
    # Set it to false only for brokers whose network you trust: all traffic is then plaintext.
    enabled: true
    # A Secret with the authorities to trust. Empty, they are the system's.
    caSecret: ""
    caKey: ca.crt
    # A Secret with tls.crt and tls.key, for brokers that ask for a client's certificate.
    clientSecret: ""
  sasl:
    # PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512. Empty, there is no login.
    mechanism: ""
    secret: ""
    usernameKey: username
    passwordKey: password

# Any other table of reblock's settings file, such as `kafka: {partitions: 4}` or `costs: {reassignment: 300}`.
settings:
  service:
    log_format: json

networks:
  - # The key of its messages.
    name: alderwick
    # One of:
    #   sample: true                    the sample city, marked as a trial so that `reblock drive` may run on it
    #   existingClaim: NAME, path: P    a zip or folder on a volume that every coordinator can mount
    #   url: URL                        a zip, fetched at the start and then every refreshSeconds (default 3600),
    #                                   with any `Name: value` lines in headersSecret: {name, key}
    #   urlSecret: {name, key}          the same, for a URL that holds a key
    timetable:
      sample: true
    # Optionally, the fleet files: `configMap: NAME`, or `existingClaim: NAME` and `path: P`.
    # fleet: {configMap: alderwick-fleet}
    # In the same way, drivers' runs, a track file and rolling stock. In a ConfigMap, the track's key is track.toml.
    # runs: {existingClaim: timetables, path: alderwick/runs}
    # track: {configMap: alderwick-track}
    # rollingStock: {existingClaim: timetables, path: alderwick/trains}
    #
    # Optionally, tables of settings for this network alone.
    # settings: {rules: {notice_seconds: 180}}
    #
    # Optionally, a bridge that polls its positions into Kafka.
    # bridge:
    #   url: https://example.org/vehicle-positions.pb    (or urlSecret: {name, key})
    #   format: gtfs-rt
    #   intervalSeconds: 10
    #   headers: {Accept: application/x-protobuf}
    #   secretHeaders: {X-Api-Key: {name: positions, key: api-key}}
    #   secretQuery: {token: {name: positions, key: token}}

# Each role may also have nodeSelector, tolerations, affinity, topologySpreadConstraints, priorityClassName,
# podAnnotations, podLabels and env, which replace those under `pods`; and a Kafka identity of its own, as saslSecret
# or tlsClientSecret.
ingest:
  replicas: 2
  resources:
    requests: {cpu: 250m, memory: 256Mi}
    limits: {memory: 1Gi}

coordinator:
  # With one partition, one is active and the other stands by.
  replicas: 2
  resources:
    requests: {cpu: 500m, memory: 1Gi}
    limits: {memory: 3Gi}

worker:
  # Where autoscaling is off.
  replicas: 2
  # No limit on the processor: a solve has a deadline, so throttling it gives a worse plan.
  resources:
    requests: {cpu: "1", memory: 1Gi}
    limits: {memory: 3Gi}
  autoscaling:
    enabled: true
    minReplicas: 2
    maxReplicas: 8
    targetCPUUtilizationPercentage: 60

# It is deployed once it can tell who is asking: by consoleTokens, or by settings.console.proxy_user_header.
console:
  replicas: 2
  resources:
    requests: {cpu: 100m, memory: 512Mi}
    limits: {memory: 2Gi}

# A Secret with the console's file of tokens.
consoleTokens:
  secret: ""
  key: tokens.csv

bridge:
  resources:
    requests: {cpu: 50m, memory: 192Mi}
    limits: {memory: 512Mi}

# The containers beside a coordinator that fetch a timetable, or write the sample city. A zip is held in memory.
timetables:
  resources:
    requests: {cpu: 10m, memory: 128Mi}
    limits: {memory: 1Gi}

pods:
  # Empty, the pods have the namespace's default. They never mount its token.
  serviceAccountName: ""
  securityContext:
    runAsNonRoot: true
    runAsUser: 10001
    runAsGroup: 10001
    fsGroup: 10001
    fsGroupChangePolicy: OnRootMismatch
    seccompProfile: {type: RuntimeDefault}
  containerSecurityContext:
    allowPrivilegeEscalation: false
    readOnlyRootFilesystem: true
    capabilities: {drop: [ALL]}
  # The timing of the probes. /healthz answers while a timetable is read or a solver compiled, so neither is cut short.
  startupProbe: {periodSeconds: 2, timeoutSeconds: 2, failureThreshold: 90}
  livenessProbe: {periodSeconds: 10, timeoutSeconds: 5, failureThreshold: 6}
  readinessProbe: {periodSeconds: 5, timeoutSeconds: 4, failureThreshold: 2}
  terminationGracePeriodSeconds: 30

# For each role that has more than one pod.
disruptionBudget:
  enabled: true
  maxUnavailable: 1

monitoring:
  # These two need the Prometheus Operator. Their labels must match what your Prometheus selects.
  serviceMonitor:
    enabled: false
    interval: 15s
    labels: {}
  prometheusRule:
    enabled: false
    labels: {}
    # Added to every alert, for routing.
    alertLabels: {}
    # The names of alerts to leave out.
    disabled: []
    # Where you publish docs/runbooks.md. Each alert then links to its section.
    runbookUrl: ""
  # A ConfigMap for Grafana's dashboard sidecar. One release in a cluster is enough: the dashboards show them all.
  dashboards:
    enabled: false
    labels: {grafana_dashboard: "1"}
    annotations: {}
