input:
  name: string

steps:
  greet:
    plugin: {builtin: example}
    input:
      name: {_type: nickname, nick: !expr $.input.name}

outputs:
  success: !expr $.steps.greet.outputs.success
