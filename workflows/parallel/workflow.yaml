# Steps run side by side unless one uses another's output, or waits for it.
version: v0.2.0

input: {root: Input, objects: {Input: {id: Input, properties: {}}}}

steps:
  id:
    plugin: &utilities {deployment_type: builtin, src: utilities}
    step: uuid
    input: {}
  short:
    plugin: *utilities
    step: wait
    input: {wait_time_ms: 100}
  long:
    plugin: *utilities
    step: wait
    input: {wait_time_ms: 300}
  finished:
    plugin: *utilities
    step: timestamp
    input: {}
    # It needs no data from them, only that both have ended.
    wait_for:
      short: !expr $.steps.short.outputs
      long: !expr $.steps.long.outputs

outputs:
  success:
    id: !expr $.steps.id.outputs.success.uuid
    finished_at: !expr $.steps.finished.outputs.success.timestamp
