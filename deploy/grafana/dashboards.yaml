apiVersion: 1
providers:
  - name: reblock
    type: file
    options:
      path: /etc/grafana/dashboards
