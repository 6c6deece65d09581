# The smallest workflow: one input, one step, one output.
version: v0.2.0

input:
  root: Guest
  objects:
    Guest:
      id: Guest
      properties:
        name:
          type: {type_id: string, pattern: '^[a-zA-Z]+$'}
          display: {description: Whom to greet.}
          required: false
          default: World

steps:
  greet:
    # A builtin plugin runs in the engine's process. For a container, write: {deployment_type: image, src: IMAGE}
    plugin: {deployment_type: builtin, src: example}
    input:
      name:
        _type: nickname
        nick: !expr $.input.name

outputs:
  success:
    message: !expr $.steps.greet.outputs.success.message
