# Alerts on the job itself. Scrape each process's --listen address under the job name "sigaut".
groups:
  - name: sigaut
    rules:
      - alert: SigautDown
        expr: up{job="sigaut"} == 0 or absent(up{job="sigaut"})
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The job does not answer. Readings wait in Kafka until retention removes them."}
      - alert: SigautStalled
        expr: sigaut_progress_age_seconds > 60
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "The job is making no progress. Look at its outputs and its state's disk."}
      - alert: SigautPartitionUnreadable
        expr: sigaut_partition_available == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.topic }}/{{ $labels.partition }} cannot be read."}
      - alert: SigautFallingBehind
        expr: sigaut_lag_messages > 10000 and deriv(sigaut_lag_messages[10m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "The backlog of {{ $labels.topic }}/{{ $labels.partition }} is growing. Add processes."}
      - alert: SigautFeedStopped
        expr: min by (job) (sigaut_message_age_seconds) > 900  # set it above your feed's longest pause
        labels: {severity: warning}
        annotations: {summary: "No message for 15 minutes. Silent sensors get no alerts while the whole feed is silent."}
      - alert: SigautNoSnapshot
        expr: sigaut_snapshot_age_seconds > 600
        labels: {severity: warning}
        annotations: {summary: "No snapshot for 10 minutes, so a restart would read all that again."}
      - alert: SigautDeadLetters
        expr: >-
          sum by (job, reason) (rate(sigaut_dead_letters_total[10m]))
          > on (job) group_left 0.01 * sum by (job) (rate(sigaut_messages_total[10m]))
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Over 1% of the input is refused as {{ $labels.reason }}. The dead letters say why."}
      - alert: SigautBandsTooNarrow
        # For the default quantiles, whose band should hold 80% of the readings.
        expr: >-
          sum by (job) (increase(sigaut_covered_total[1h]))
          / (sum by (job) (increase(sigaut_scored_total[1h])) > 500) < 0.65
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Under 65% of the readings fall inside their bands."}
