# Alert rules for workers scraped under the job "evenhand".
# docs/operations.md says what to do about each.
groups:
  - name: evenhand
    rules:
      - alert: EvenhandNoWorkerReady
        expr: absent(evenhand_ready == 1)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No worker is ready, so no batch is being decided.

      - alert: EvenhandWorkerDown
        expr: up{job="evenhand"} == 0 or evenhand_ready == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Worker {{ $labels.instance }} is down or cannot reach the broker.

      - alert: EvenhandStalled
        # Every worker reports the same backlog, hence max.
        expr: max(evenhand_backlog_batches) > 0 and sum(increase(evenhand_batches_total[5m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Batches are waiting and none is being answered.

      - alert: EvenhandFallingBehind
        expr: histogram_quantile(0.9, sum by (le) (rate(evenhand_queue_seconds_bucket[10m]))) > 60
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: A tenth of the batches wait more than a minute for a worker.

      - alert: EvenhandBatchFailed
        expr: sum(increase(evenhand_batches_total{outcome="failed"}[30m])) > 0
        labels: {severity: critical}
        annotations:
          summary: A valid batch was rejected through a fault of evenhand.

      - alert: EvenhandLedgerUnreadable
        expr: sum(increase(evenhand_unreadable_ledgers_total[10m])) > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: A team's ledger is damaged or too new, and its history batches wait.

      - alert: EvenhandManyRejections
        expr: |
          sum(increase(evenhand_batches_total{outcome="rejected"}[30m])) >= 5
          and sum(rate(evenhand_batches_total{outcome="rejected"}[30m])) / sum(rate(evenhand_batches_total[30m])) > 0.1
        labels: {severity: warning}
        annotations:
          summary: More than a tenth of the batches are rejected.

      - alert: EvenhandSolvesTimeOut
        expr: sum(increase(evenhand_solve_timeouts_total[30m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A solve was cut short by the clock, so its decision may not be the fairest.

  # Every copy of the notifier, and serve, reports all notifiers and durable watches, hence max.
  - name: evenhand-notifiers
    rules:
      - alert: EvenhandNotifierBehind
        expr: max by (notifier, kind) (evenhand_notifier_lag_seconds) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The notifier {{ $labels.notifier }} has owed a message for over 15 minutes.

      - alert: EvenhandNotifierFailed
        expr: max by (notifier) (evenhand_notifier_failed) > 0
        labels: {severity: warning}
        annotations:
          summary: The notifier {{ $labels.notifier }} has given up a message, so somebody was not told.

      - alert: EvenhandNotifierDown
        # With every copy gone, nothing reports. Where none has run for a day, none is expected.
        expr: |
          max by (notifier) (evenhand_notifier_running{kind="notify"}) == 0
          or (max(max_over_time(evenhand_notifier_running{kind="notify"}[1d])) unless max(evenhand_notifiers_readable) == 1)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: No copy of a notifier runs and reaches the broker, so nobody is told.
