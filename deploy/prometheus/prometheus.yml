global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

scrape_configs:
  # The alert rules rest on this job's name, and on the label `component`.
  - job_name: reblock
    # Compose's DNS answers with every replica of a service.
    dns_sd_configs:
      - names: [ingest, coordinator, worker, console]
        type: A
        port: 8080
        refresh_interval: 10s
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: component
