# Written by `make schemas`.
asyncapi: 3.0.0
info:
  title: reblock
  version: 0.1.0
  description: Real-time disruption recovery for public transport. The addresses have the default kafka.topic_prefix.
    Read with isolation.level=read_committed, and ignore fields that you don't know. Other topics with the prefix
    are the service's own.
defaultContentType: application/json
servers:
  local:
    host: 127.0.0.1:9092
    protocol: kafka
channels:
  positions-gtfs-rt:
    address: reblock.positions.gtfs-rt
    description: Vehicle positions, as protobuf, packed with gzip or not.
    messages:
      feed-message:
        title: GTFS-Realtime FeedMessage
        contentType: application/x-protobuf
        externalDocs:
          url: https://gtfs.org/documentation/realtime/reference/
        payload:
          type: string
          format: binary
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  positions-avl:
    address: reblock.positions.avl
    description: One vehicle's position. A JSON list of them is read too.
    messages:
      avl-report:
        title: AVL report
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./avl-report.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  assignments:
    address: reblock.assignments
    description: Which vehicle has which block, and which driver which run.
    messages:
      assignment:
        title: Sign-on or sign-off
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./assignment.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  disruptions:
    address: reblock.disruptions
    description: What goes wrong. The same id with new content revises it.
    messages:
      disruption:
        title: Disruption
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./disruption.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  commands:
    address: reblock.commands
    description: A controller's or a driver's word. Each id is carried out once.
    messages:
      command:
        title: Command
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./command.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  plans:
    address: reblock.plans
    description: The plan in force. The newest version is all that a consumer needs.
    messages:
      plan:
        title: Plan
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./plan.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  outlook:
    address: reblock.outlook
    description: Changes that are expected, and not ordered yet. The newest is all.
    messages:
      outlook:
        title: Outlook
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./outlook.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  crew-notices:
    address: reblock.crew-notices
    description: What changes for one driver or vehicle, in words and as data.
    messages:
      crew-notice:
        title: Crew notice
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./crew-notice.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  alternatives:
    address: reblock.alternatives
    description: Plans that a command asked for, and that are not in force.
    messages:
      alternatives:
        title: Alternatives
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./alternatives.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  proposals:
    address: reblock.proposals
    description: Plans that wait for approval or are only shown, and their fate.
    messages:
      proposal:
        title: Proposal
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./proposal.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  what-ifs:
    address: reblock.what-ifs
    description: What the plan would be if some disruptions were reported.
    messages:
      what-if-answer:
        title: Answer to a what-if
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./what-if-answer.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  command-outcomes:
    address: reblock.command-outcomes
    description: Each command, and whether it was done or refused.
    messages:
      command-outcome:
        title: Outcome of a command
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./command-outcome.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  status:
    address: reblock.status
    description: Open disruptions, locks and notices. The newest message is all of it.
    messages:
      status:
        title: Status of a network
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./status.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  record:
    address: reblock.record
    description: What was run and lost, and who decided what, entry by entry.
    messages:
      record-entry:
        title: Entry of the record
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./record-entry.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name, a slash, and the entry's id.
            bindingVersion: 0.5.0
  trip-updates:
    address: reblock.trip-updates
    description: The plan in force as TripUpdates, whole each time.
    messages:
      feed-message:
        title: GTFS-Realtime FeedMessage
        contentType: application/x-protobuf
        externalDocs:
          url: https://gtfs.org/documentation/realtime/reference/
        payload:
          type: string
          format: binary
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  alerts:
    address: reblock.alerts
    description: Alerts for blockages and cancellations, whole each time.
    messages:
      feed-message:
        title: GTFS-Realtime FeedMessage
        contentType: application/x-protobuf
        externalDocs:
          url: https://gtfs.org/documentation/realtime/reference/
        payload:
          type: string
          format: binary
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  fleet:
    address: reblock.fleet
    description: Where each vehicle is, and when and where it is next free.
    messages:
      fleet-state:
        title: Fleet state
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./fleet-state.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  metrics:
    address: reblock.metrics
    description: A record for each solver run, and fleet health at intervals.
    messages:
      metric-record:
        title: Metric record
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./metric-record.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
  dead-letters:
    address: reblock.dead-letters
    description: Each message that was refused, with the reason.
    messages:
      dead-letter:
        title: Dead letter
        payload:
          schemaFormat: application/schema+json;version=draft-07
          schema:
            $ref: ./dead-letter.schema.json
        bindings:
          kafka:
            key:
              type: string
              description: The network's name. A message to the service may lack it where only one network is served.
            bindingVersion: 0.5.0
operations:
  receive-positions-gtfs-rt:
    action: receive
    channel:
      $ref: '#/channels/positions-gtfs-rt'
  receive-positions-avl:
    action: receive
    channel:
      $ref: '#/channels/positions-avl'
  receive-assignments:
    action: receive
    channel:
      $ref: '#/channels/assignments'
  receive-disruptions:
    action: receive
    channel:
      $ref: '#/channels/disruptions'
  receive-commands:
    action: receive
    channel:
      $ref: '#/channels/commands'
  send-plans:
    action: send
    channel:
      $ref: '#/channels/plans'
  send-outlook:
    action: send
    channel:
      $ref: '#/channels/outlook'
  send-crew-notices:
    action: send
    channel:
      $ref: '#/channels/crew-notices'
  send-alternatives:
    action: send
    channel:
      $ref: '#/channels/alternatives'
  send-proposals:
    action: send
    channel:
      $ref: '#/channels/proposals'
  send-what-ifs:
    action: send
    channel:
      $ref: '#/channels/what-ifs'
  send-command-outcomes:
    action: send
    channel:
      $ref: '#/channels/command-outcomes'
  send-status:
    action: send
    channel:
      $ref: '#/channels/status'
  send-record:
    action: send
    channel:
      $ref: '#/channels/record'
  send-trip-updates:
    action: send
    channel:
      $ref: '#/channels/trip-updates'
  send-alerts:
    action: send
    channel:
      $ref: '#/channels/alerts'
  send-fleet:
    action: send
    channel:
      $ref: '#/channels/fleet'
  send-metrics:
    action: send
    channel:
      $ref: '#/channels/metrics'
  send-dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
