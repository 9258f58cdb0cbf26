apiVersion: v2
name: reblock
description: Real-time disruption recovery for public transport, on Kafka.
type: application
kubeVersion: ">=1.27.0-0"
version: 0.1.0
appVersion: 0.1.0
keywords: [gtfs, kafka, public-transport]
