# A step that takes too long crashes, and another step takes over. With --set work_ms=0 it does not.
input:
  work_ms: {type: integer, min: 0, default: 60000}

steps:
  work:
    plugin: {builtin: utilities}
    step: wait
    input:
      wait_time_ms: !expr $.input.work_ms
    timeout: 1s
  note_failure:
    plugin: {builtin: utilities}
    step: timestamp
    # If the work does not crash, this step never starts.
    wait_for: !expr $.steps.work.crashed

# The run ends as soon as one output can be computed. The one named "error" makes the command exit with 2.
outputs:
  success: !expr $.steps.work.outputs.success
  error:
    reason: !expr $.steps.work.crashed.error.output
    noticed_at: !expr $.steps.note_failure.outputs.success.timestamp
