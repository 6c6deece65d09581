# One input, one step, one output.
input:
  name: {type: string, pattern: '^[a-zA-Z]+$', default: World, description: Whom to greet.}

steps:
  greet:
    # A built-in plugin runs in the engine's process. For one in a container, write plugin: IMAGE
    plugin: {builtin: example}
    input:
      name:
        _type: nickname
        nick: !expr $.input.name

outputs:
  success:
    message: !expr $.steps.greet.outputs.success.message
