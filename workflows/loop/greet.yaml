version: v0.2.0

input:
  root: Guest
  objects:
    Guest:
      id: Guest
      properties:
        name: {type: {type_id: string}}

steps:
  greet:
    plugin: {deployment_type: builtin, src: example}
    input:
      name: {_type: nickname, nick: !expr $.input.name}

outputs:
  success: !expr $.steps.greet.outputs.success
