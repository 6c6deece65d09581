# A monitor starts before a workload and is stopped after it. Here both only wait.
steps:
  monitor:
    plugin: {builtin: utilities}
    step: wait
    input: {wait_time_ms: 3600000}
    # It is cancelled once the workload has given any output, and then gives its own.
    stop_if: !expr $.steps.workload.outputs
  workload:
    plugin: {builtin: utilities}
    step: wait
    input: {wait_time_ms: 200}
    wait_for: !expr $.steps.monitor.starting.started

outputs:
  success:
    stopped_early: !expr $.steps.monitor.outputs.success.waited_ms < 3600000.0
