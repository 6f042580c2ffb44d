# For `promtool test rules`. ALERTS lists all that fire, so each case also shows
# that the other alerts keep quiet.
rule_files: [alerts.yaml]

tests:
  - name: a healthy service with a few rejections
    interval: 1m
    input_series:
      - {series: 'up{job="evenhand",instance="a"}', values: 1x40}
      - {series: 'evenhand_ready{instance="a"}', values: 1x40}
      - {series: evenhand_backlog_batches, values: 3x40}
      - {series: 'evenhand_batches_total{outcome="assigned"}', values: 0+100x40}
      - {series: 'evenhand_batches_total{outcome="rejected"}', values: 0+1x40}
      - {series: 'evenhand_batches_total{outcome="failed"}', values: 0x40}
      - {series: 'evenhand_queue_seconds_bucket{le="60"}', values: 0+100x40}
      - {series: 'evenhand_queue_seconds_bucket{le="300"}', values: 0+101x40}
      - {series: 'evenhand_queue_seconds_bucket{le="+Inf"}', values: 0+101x40}
    promql_expr_test:
      - expr: &firing count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 40m
        exp_samples: []

  - name: the broker goes away
    interval: 1m
    input_series:
      - {series: 'evenhand_ready{instance="a"}', values: 1x4 0x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 6m, exp_samples: []}
      - expr: *firing
        eval_time: 8m
        exp_samples: [{labels: '{alertname="EvenhandNoWorkerReady"}', value: 1}]

  - name: one worker of two dies
    interval: 1m
    input_series:
      - {series: 'evenhand_ready{instance="a"}', values: 1x20}
      - {series: 'up{job="evenhand",instance="b"}', values: 0x20}
    alert_rule_test:
      - eval_time: 11m
        alertname: EvenhandWorkerDown
        exp_alerts:
          - exp_labels: {severity: warning, job: evenhand, instance: b}
            exp_annotations: {summary: Worker b is down or cannot reach the broker.}

  - name: the results stream is full
    interval: 1m
    input_series:
      - {series: evenhand_ready, values: 1x20}
      - {series: evenhand_backlog_batches, values: 0+5x20}
      - {series: 'evenhand_batches_total{outcome="assigned"}', values: 90x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 10m
        exp_samples: [{labels: '{alertname="EvenhandStalled"}', value: 1}]

  - name: too few workers for heavy batches
    interval: 1m
    input_series:
      - {series: evenhand_ready, values: 1x30}
      - {series: evenhand_solve_timeouts_total, values: 0+1x30}
      - {series: 'evenhand_queue_seconds_bucket{le="60"}', values: 0+5x30}
      - {series: 'evenhand_queue_seconds_bucket{le="300"}', values: 0+10x30}
      - {series: 'evenhand_queue_seconds_bucket{le="+Inf"}', values: 0+10x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="EvenhandFallingBehind"}', value: 1}
          - {labels: '{alertname="EvenhandSolvesTimeOut"}', value: 1}

  - name: a failed batch, a damaged ledger and a broken sender
    interval: 1m
    input_series:
      - {series: evenhand_ready, values: 1x20}
      - {series: evenhand_unreadable_ledgers_total, values: 0+2x20}
      - {series: 'evenhand_batches_total{outcome="assigned"}', values: 0+3x20}
      - {series: 'evenhand_batches_total{outcome="rejected"}', values: 0+1x20}
      - {series: 'evenhand_batches_total{outcome="failed"}', values: 0x9 1x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="EvenhandBatchFailed"}', value: 1}
          - {labels: '{alertname="EvenhandLedgerUnreadable"}', value: 1}
          - {labels: '{alertname="EvenhandManyRejections"}', value: 1}

  - name: an endpoint is dead for long, and a stopped watch owes nothing
    interval: 1m
    input_series:
      - {series: evenhand_ready, values: 1x40}
      - {series: evenhand_notifiers_readable, values: 1x40}
      - {series: 'evenhand_notifier_running{kind="notify",notifier="archive"}', values: 1x40}
      - {series: 'evenhand_notifier_running{kind="watch",notifier="filer"}', values: 0x40}
      - {series: 'evenhand_notifier_lag_seconds{kind="notify",notifier="archive"}', values: 0+60x40}
      - {series: 'evenhand_notifier_failed{kind="notify",notifier="archive"}', values: 0x30 1x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 19m, exp_samples: []}
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="EvenhandNotifierBehind"}', value: 1}
          - {labels: '{alertname="EvenhandNotifierFailed"}', value: 1}

  - name: every copy of the notifier dies
    interval: 1m
    input_series:
      - {series: evenhand_ready, values: 1x40}
      - {series: evenhand_notifiers_readable, values: 1x5 stale}
      - {series: 'evenhand_notifier_running{kind="notify",notifier="mail"}', values: 1x5 stale}
    promql_expr_test:
      - {expr: *firing, eval_time: 14m, exp_samples: []}
      - expr: *firing
        eval_time: 18m
        exp_samples: [{labels: '{alertname="EvenhandNotifierDown"}', value: 1}]
