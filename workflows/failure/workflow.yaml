# A step that takes too long crashes, and another step takes over. With --set work_ms=0 it does not.
version: v0.2.0

input:
  root: Input
  objects:
    Input:
      id: Input
      properties:
        work_ms: {type: {type_id: integer, min: 0}, required: false, default: 60000}

steps:
  work:
    plugin: {deployment_type: builtin, src: utilities}
    step: wait
    input:
      wait_time_ms: !expr $.input.work_ms
    timeout: 1s
  note_failure:
    plugin: {deployment_type: builtin, src: utilities}
    step: timestamp
    input: {}
    # If the work does not crash, this step never starts.
    wait_for: !expr $.steps.work.crashed

# The first output whose values have all come is the result. The one named "error" makes the command exit with 2.
outputs:
  success: !expr $.steps.work.outputs.success
  error:
    reason: !expr $.steps.work.crashed.error.output
    noticed_at: !expr $.steps.note_failure.outputs.success.timestamp
