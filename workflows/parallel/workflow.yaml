# Steps run in parallel unless one uses another's output, or needs it.
steps:
  id:
    plugin: &utilities {builtin: utilities}
    step: uuid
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
    needs: [short, long]

outputs:
  success:
    id: !expr $.steps.id.outputs.success.uuid
    finished_at: !expr $.steps.finished.outputs.success.timestamp
