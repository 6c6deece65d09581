# Mistakes as a newcomer makes them, and all that the engine says of each. tell.ts explains the keys.
- name: an empty workflow
  files:
    workflow.yaml: ""
  says: |
    workflow.yaml:1:1: error: the workflow is empty
       1 |
         | ^
       it needs at least the key "steps"
    (WorkflowError)

- name: a misspelt top-level key
  change:
    "outputs:\n": |
      ouputs:
  says: |
    workflow.yaml:23:1: error: the workflow has no key "ouputs"
       23 | ouputs:
          | ^^^^^^
       did you mean "outputs"?
    (WorkflowError)

- name: a version without its v
  change:
    v0.2.0: 0.2.0
  says: |
    workflow.yaml:1:10: error: the version "0.2.0" is not supported
       1 | version: 0.2.0
         |          ^^^^^
       write version: v0.2.0
    (WorkflowError)

- name: a workflow from before deployment types
  change:
    v0.2.0: v0.1.0
    "{deployment_type: builtin, src: example}": |-
      quay.io/arcalot/example:0.1
          deploy: {type: podman}
  says: |
    workflow.yaml:1:10: error: the version "v0.1.0" is not supported
       1 | version: v0.1.0
         |          ^^^^^^
       write version: v0.2.0
    workflow.yaml:16:14: warning: a deployer's "type" is now called "deployer_name"
       16 |     deploy: {type: podman}
          |              ^^^^
       write deployer_name: podman
    warning: the steps that use quay.io/arcalot/example:0.1 are checked further once the errors above are fixed
    (WorkflowError)

- name: steps as a list
  change:
    "  greet:\n": |2
        - greet:
    "  pause:\n": |2
        - pause:
  says: |
    workflow.yaml:13:1: error: steps must be a map from IDs to steps
       13 | steps:
          | ^^^^^
       write "name:" before each step, in place of "-"
    (WorkflowError)

- name: a space in a step ID
  change:
    "  pause:": "  my pause:"
  says: |
    workflow.yaml:18:3: error: the step ID "my pause" must be made of letters, digits and $@-_
       18 |   my pause:
          |   ^^^^^^^^
    (WorkflowError)

- name: a step whose keys are not indented
  change:
    "outputs:\n  success": |2-
        late:
        kind: dummy
      outputs:
        success
  says: |
    workflow.yaml:23:3: error: steps.late must be a map of the step's keys
       23 |   late:
          |   ^^^^
       check that the lines below it are indented
    workflow.yaml:24:3: error: steps.kind must be a map of the step's keys
       24 |   kind: dummy
          |   ^^^^
       check that the lines below it are indented
    (WorkflowError)

- name: a tab as indentation
  change:
    "    step: wait": "\tstep: wait"
  says: |
    workflow.yaml:20:1: error: a tab is used as indentation, which YAML does not allow
       20 | 	step: wait
          | ^
       indent with spaces
    (WorkflowError)

- name: a non-breaking space as indentation
  change:
    "    step: wait": "    step: wait"
  says: |
    workflow.yaml:20:3: error: there is a non-breaking space (U+00A0) in the indentation
       20 |     step: wait
          |   ^
       replace it with an ordinary space
    (WorkflowError)

- name: an unclosed brace
  change:
    "src: example}": "src: example"
  says: |
    workflow.yaml:15:13: error: this "{" is never closed
       15 |     plugin: {deployment_type: builtin, src: example
          |             ^
       add the missing "}"
    (WorkflowError)

- name: a repeated step
  change:
    "outputs:\n  success": |2-
        pause: {kind: dummy, name: x}
      outputs:
        success
  says: |
    workflow.yaml:23:3: error: the key "pause" is repeated
       23 |   pause: {kind: dummy, name: x}
          |   ^^^^^
       rename or remove one of the two
       note: workflow.yaml:18:3: it is also here
    (WorkflowError)

- name: a misspelt step key
  change:
    "step: wait": |-
      step: wait
          waitfor: !expr $.steps.greet.outputs
  says: |
    workflow.yaml:21:5: error: steps.pause has no key "waitfor"
       21 |     waitfor: !expr $.steps.greet.outputs
          |     ^^^^^^^
       did you mean "wait_for"?
    (WorkflowError)

- name: inputs for input
  change:
    "    input:\n      wait_time_ms: !expr $.input.count": |2-
          inputs:
            wait_time_ms: !expr $.input.count
  says: |
    workflow.yaml:21:5: error: steps.pause has no key "inputs"
       21 |     inputs:
          |     ^^^^^^
       did you mean "input"?
    (WorkflowError)

- name: a misspelt kind
  change:
    "outputs:\n  success": |2-
        loop: {kind: for_each, workflow: item.yaml, items: []}
      outputs:
        success
  says: |
    workflow.yaml:23:16: error: there is no step kind "for_each"
       23 |   loop: {kind: for_each, workflow: item.yaml, items: []}
          |                ^^^^^^^^
       did you mean "foreach"?
    (WorkflowError)

- name: a deployer as the deployment type
  change:
    "builtin, src: example": "podman, src: example"
  says: |
    workflow.yaml:15:31: error: there is no deployment type "podman"
       15 |     plugin: {deployment_type: podman, src: example}
          |                               ^^^^^^
       "podman" is a deployer; the deployment types are "image", "builtin", "node" and "python"
    (WorkflowError)

- name: a plugin without src
  change:
    ", src: example": ""
  says: |
    workflow.yaml:15:5: error: steps.greet.plugin lacks the required field "src"
       15 |     plugin: {deployment_type: builtin}
          |     ^^^^^^
    (WorkflowError)

- name: an expression as src
  change:
    "src: example": "src: !expr $.input.name"
  says: |
    workflow.yaml:15:45: error: steps.greet.plugin is read before the run, so it cannot hold !expr
       15 |     plugin: {deployment_type: builtin, src: !expr $.input.name}
          |                                             ^^^^^
    (WorkflowError)

- name: a misspelt builtin plugin
  change:
    "src: example": "src: exmaple"
  says: |
    workflow.yaml:15:45: error: cannot load the plugin exmaple: there is no built-in plugin "exmaple"; did you mean "example"?
       15 |     plugin: {deployment_type: builtin, src: exmaple}
          |                                             ^^^^^^^
    (WorkflowError)

- name: no step chosen
  change:
    "    step: wait\n": ""
  says: |
    workflow.yaml:18:3: error: step "pause" needs the key "step", since utilities has 3 steps
       18 |   pause:
          |   ^^^^^
       choose "uuid", "timestamp" or "wait"
    (WorkflowError)

- name: a misspelt plugin step
  change:
    "step: wait": "step: wiat"
  says: |
    workflow.yaml:20:11: error: the plugin utilities has no step "wiat"
       20 |     step: wiat
          |           ^^^^
       did you mean "wait"?
    (WorkflowError)

- name: a misspelt input field
  change:
    wait_time_ms: wait_time
  says: |
    workflow.yaml:22:7: error: steps.pause.input has no field "wait_time"
       22 |       wait_time: !expr $.input.count
          |       ^^^^^^^^^
       did you mean "wait_time_ms"?
    (WorkflowError)

- name: a missing input field
  change:
    "    input:\n      wait_time_ms: !expr $.input.count": "    input: {}"
  says: |
    workflow.yaml:21:5: error: steps.pause.input lacks the required field "wait_time_ms"
       21 |     input: {}
          |     ^^^^^
    (WorkflowError)

- name: text for an integer
  change:
    "!expr $.input.count": soon
  says: |
    workflow.yaml:22:21: error: steps.pause.input.wait_time_ms must be an integer, not "soon"
       22 |       wait_time_ms: soon
          |                     ^^^^
    (WorkflowError)

- name: a string expression for an integer
  change:
    $.input.count: $.input.name
  says: |
    workflow.yaml:22:27: error: steps.pause.input.wait_time_ms has the wrong type: expected an integer, found a string
       22 |       wait_time_ms: !expr $.input.name
          |                           ^^^^^^^^^^^^
       convert it with stringToInt(…)
    (WorkflowError)

- name: a misspelt option of a one-of
  change:
    "_type: nickname": "_type: nikname"
  says: |
    workflow.yaml:17:21: error: steps.greet.input.name._type must be "fullname" or "nickname", not "nikname"
       17 |       name: {_type: nikname, nick: !expr $.input.name}
          |                     ^^^^^^^
       did you mean "nickname"?
    (WorkflowError)

- name: a one-of without its discriminator
  change:
    "_type: nickname, ": ""
  says: |
    workflow.yaml:17:7: error: steps.greet.input.name lacks the required field "_type"
       17 |       name: {nick: !expr $.input.name}
          |       ^^^^
       it must be "fullname" or "nickname"
    (WorkflowError)

- name: a literal that breaks a pattern
  change:
    "!expr $.input.name": R2D2
  says: |
    workflow.yaml:17:37: error: steps.greet.input.name.nick must match the pattern ^[a-zA-Z]+$, not "R2D2"
       17 |       name: {_type: nickname, nick: R2D2}
          |                                     ^^^^
    (WorkflowError)

- name: a forgotten tag
  change:
    "!expr $.steps.greet.outputs.success.message": $.steps.greet.outputs.success.message
  says: |
    workflow.yaml:25:14: error: this expression lacks its tag
       25 |     message: $.steps.greet.outputs.success.message
          |              ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
       put !expr before it, or put it in quotes if it is meant as text
    (WorkflowError)

- name: a forgotten tag before a call
  change:
    "!expr $.input.name": trim($.input.name)
  says: |
    workflow.yaml:17:37: error: this expression lacks its tag
       17 |       name: {_type: nickname, nick: trim($.input.name)}
          |                                     ^^^^^^^^^^^^^^^^^^
       put !expr before it, or put it in quotes if it is meant as text
    (WorkflowError)

- name: a path for another tool, and one that is marked as text
  change:
    "message: !expr": "paths: [$.items.name, !!str $.input.name]\n    pause: !expr $.steps.pause.outputs.success\n    message: !expr"
  says: "\n"

- name: a wait_for with no expression
  change:
    "step: wait": "step: wait\n    wait_for: greet"
  says: |
    workflow.yaml:21:15: error: wait_for holds no expression, so it waits for nothing
       21 |     wait_for: greet
          |               ^^^^^
       remove it, or to start after other steps, write needs: [STEP]
    (WorkflowError)

- name: a forgotten tag where text does not fit
  change:
    "!expr $.input.count": $.input.count
  says: |
    workflow.yaml:22:21: error: this expression lacks its tag
       22 |       wait_time_ms: $.input.count
          |                     ^^^^^^^^^^^^^
       put !expr before it, or put it in quotes if it is meant as text
    (WorkflowError)

- name: a misspelt tag
  change:
    "!expr $.steps.greet.outputs.success.message": "!exp $.steps.greet.outputs.success.message"
  says: |
    workflow.yaml:25:14: error: the tag !exp is unknown
       25 |     message: !exp $.steps.greet.outputs.success.message
          |              ^^^^
       did you mean "!expr"?
    (WorkflowError)

- name: a tag on a map
  change:
    "    input:\n      wait_time_ms: !expr $.input.count": |2-
          input: !expr
            wait_time_ms: 1
  says: |
    workflow.yaml:21:12: error: !expr must be followed by the text of an expression
       21 |     input: !expr
          |            ^^^^^
       to compute one entry, put !expr before that entry's value
    (WorkflowError)

- name: a misspelt field
  change:
    success.message: success.mesage
  says: |
    workflow.yaml:25:50: error: steps.greet.outputs.success has no field "mesage"
       25 |     message: !expr $.steps.greet.outputs.success.mesage
          |                                                  ^^^^^^
       did you mean "message"?
    (WorkflowError)

- name: a misspelt field in a quoted expression
  change:
    $.steps.greet.outputs.success.message: "'\"it''s \" + $.steps.greet.outputs.success.mesage'"
  says: |
    workflow.yaml:25:62: error: steps.greet.outputs.success has no field "mesage"
       25 |     message: !expr '"it''s " + $.steps.greet.outputs.success.mesage'
          |                                                              ^^^^^^
       did you mean "message"?
    (WorkflowError)

- name: a misspelt field in a block
  change:
    $.steps.greet.outputs.success.message: |-
      >-
            $.input.name +
            $.steps.greet.outputs.success.mesage
  says: |
    workflow.yaml:27:37: error: steps.greet.outputs.success has no field "mesage"
       27 |       $.steps.greet.outputs.success.mesage
          |                                     ^^^^^^
       did you mean "message"?
    (WorkflowError)

- name: a misspelt step
  change:
    $.steps.greet: $.steps.gret
  says: |
    workflow.yaml:25:28: error: there is no step "gret"
       25 |     message: !expr $.steps.gret.outputs.success.message
          |                            ^^^^
       did you mean "greet"?
    (WorkflowError)

- name: a misspelt stage
  change:
    greet.outputs: greet.output
  says: |
    workflow.yaml:25:34: error: steps.greet has no stage "output"
       25 |     message: !expr $.steps.greet.output.success.message
          |                                  ^^^^^^
       did you mean "outputs"?
    (WorkflowError)

- name: a misspelt output
  change:
    outputs.success.: outputs.sucess.
  says: |
    workflow.yaml:25:42: error: steps.greet.outputs has no output "sucess"
       25 |     message: !expr $.steps.greet.outputs.sucess.message
          |                                          ^^^^^^
       did you mean "success"?
    (WorkflowError)

- name: a skipped output ID
  change:
    outputs.success.: outputs.
  says: |
    workflow.yaml:25:42: error: steps.greet.outputs has no output "message"
       25 |     message: !expr $.steps.greet.outputs.message
          |                                          ^^^^^^^
       did you mean steps.greet.outputs.success.message?
    (WorkflowError)

- name: $.inputs for $.input
  change:
    $.input.name: $.inputs.name
  says: |
    workflow.yaml:17:45: error: $ has no field "inputs"
       17 |       name: {_type: nickname, nick: !expr $.inputs.name}
          |                                             ^^^^^^
       did you mean "input"?
    (WorkflowError)

- name: a whole step
  change:
    $.steps.greet.outputs.success.message: $.steps.greet
  says: |
    workflow.yaml:25:20: error: an expression must name a stage of step "greet"
       25 |     message: !expr $.steps.greet
          |                    ^^^^^^^^^^^^^
       the stages with outputs are deploy_failed, enabling, disabled, starting, outputs, crashed and closed
    (WorkflowError)

- name: a stage without outputs
  change:
    "step: wait": |-
      step: wait
          wait_for: !expr $.steps.greet.running
  says: |
    workflow.yaml:21:21: error: the stage "running" of step "greet" has no outputs
       21 |     wait_for: !expr $.steps.greet.running
          |                     ^^^^^^^^^^^^^^^^^^^^^
       the stages with outputs are deploy_failed, enabling, disabled, starting, outputs, crashed and closed
    (WorkflowError)

- name: a hyphen in a step name
  change:
    "  greet:": "  say-hi:"
    $.steps.greet: $.steps.say-hi
  says: |
    workflow.yaml:25:28: error: the "-" in "say-hi" is read as a subtraction
       25 |     message: !expr $.steps.say-hi.outputs.success.message
          |                            ^^^^^^
       write it in brackets: ["say-hi"]
    (WorkflowError)

- name: a misspelt function
  change:
    $.steps.greet.outputs.success.message: toUppercase($.input.name)
  says: |
    workflow.yaml:25:20: error: there is no function "toUppercase"
       25 |     message: !expr toUppercase($.input.name)
          |                    ^^^^^^^^^^^
       did you mean "toUpper"?
    (WorkflowError)

- name: too few arguments
  change:
    $.steps.greet.outputs.success.message: getEnvVar("HOME")
  says: |
    workflow.yaml:25:20: error: getEnvVar takes 2 arguments, but is given 1
       25 |     message: !expr getEnvVar("HOME")
          |                    ^^^^^^^^^^^^^^^^^
       it takes a string and a string
    (WorkflowError)

- name: adding an integer to a string
  change:
    $.steps.greet.outputs.success.message: $.input.name + $.input.count
  says: |
    workflow.yaml:25:33: error: "+" needs two integers, two floats or two strings, but has a string and an integer
       25 |     message: !expr $.input.name + $.input.count
          |                                 ^
       convert it with intToString(…)
    (WorkflowError)

- name: an integer times a float
  change:
    $.steps.greet.outputs.success.message: $.input.count * 1.5
  says: |
    workflow.yaml:25:34: error: "*" needs two integers or two floats, but has an integer and a float
       25 |     message: !expr $.input.count * 1.5
          |                                  ^
       convert it with intToFloat(…)
    (WorkflowError)

- name: = for ==
  change:
    "step: wait": |-
      step: wait
          enabled: !expr $.input.count = 1
  says: |
    workflow.yaml:21:34: error: expected an operator, but found "="
       21 |     enabled: !expr $.input.count = 1
          |                                  ^
       to compare, write "=="
    (WorkflowError)

- name: an unclosed parenthesis
  change:
    $.steps.greet.outputs.success.message: toUpper($.input.name
  says: |
    workflow.yaml:25:27: error: this "(" is never closed
       25 |     message: !expr toUpper($.input.name
          |                           ^
    (WorkflowError)

- name: a word for enabled
  change:
    "step: wait": |-
      step: wait
          enabled: maybe
  says: |
    workflow.yaml:21:14: error: steps.pause.enabled must be true or false, not "maybe"
       21 |     enabled: maybe
          |              ^^^^^
    (WorkflowError)

- name: stop_if on a step that cannot be cancelled
  change:
    "      name: {_type: nickname, nick: !expr $.input.name}": |2-
            name: {_type: nickname, nick: !expr $.input.name}
          stop_if: !expr $.steps.pause.outputs
  says: |
    workflow.yaml:18:5: error: step "greet" cannot have stop_if: the plugin step "hello-world" has no cancel signal
       18 |     stop_if: !expr $.steps.pause.outputs
          |     ^^^^^^^
    (WorkflowError)

- name: a timeout without a unit
  change:
    "step: wait": |-
      step: wait
          timeout: 30
  says: |
    workflow.yaml:21:14: error: steps.pause.timeout must be a duration with a unit, such as 500ms or 1m30s, not "30"
       21 |     timeout: 30
          |              ^^
    (WorkflowError)

- name: retrying on an unknown output
  change:
    "step: wait": |-
      step: wait
          retry: {attempts: 2, when: [failure]}
  says: |
    workflow.yaml:21:33: error: steps.pause.retry.when[0] must be "deploy_failed", "crashed", "success" or "error", not "failure"
       21 |     retry: {attempts: 2, when: [failure]}
          |                                 ^^^^^^^
    (WorkflowError)

- name: a misspelt service
  change:
    "      name: {_type: nickname, nick: !expr $.input.name}": |2-
            name: {_type: nickname, nick: !expr $.input.name}
          services: [paws]
  says: |
    workflow.yaml:18:16: error: there is no step "paws"
       18 |     services: [paws]
          |                ^^^^
       expected "greet" or "pause"
    (WorkflowError)

- name: a cycle
  change:
    "      name: {_type: nickname, nick: !expr $.input.name}": |2-
            name: {_type: nickname, nick: !expr $.input.name}
          wait_for: !expr $.steps.pause.outputs
    "step: wait": |-
      step: wait
          wait_for: !expr $.steps.greet.outputs.success
  says: |
    workflow.yaml:18:21: error: steps wait for each other in a cycle: greet -> pause -> greet
       18 |     wait_for: !expr $.steps.pause.outputs
          |                     ^^^^^^^^^^^^^^^^^^^^^
       note: workflow.yaml:18:21: greet waits for steps.pause.outputs
       note: workflow.yaml:22:21: pause waits for steps.greet.outputs.success
    (WorkflowError)

- name: a step that waits for its service to end
  change:
    "      name: {_type: nickname, nick: !expr $.input.name}": |2-
            name: {_type: nickname, nick: !expr $.input.name}
          services: [pause]
          wait_for: !expr $.steps.pause.outputs
  says: |
    workflow.yaml:19:21: error: steps wait for each other in a cycle: greet -> pause -> greet
       19 |     wait_for: !expr $.steps.pause.outputs
          |                     ^^^^^^^^^^^^^^^^^^^^^
       note: workflow.yaml:19:21: greet waits for steps.pause.outputs
       note: workflow.yaml:18:16: pause is a service, so it runs until greet ends
    (WorkflowError)

- name: an output that is not an object
  change:
    "  success:\n    message:": "  success:"
  says: |
    workflow.yaml:24:18: error: the output "success" must be an object, not a string
       24 |   success: !expr $.steps.greet.outputs.success.message
          |                  ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
       put it under a key, as in success: {result: …}
    (WorkflowError)

- name: a list of unlike items
  change:
    "!expr $.steps.greet.outputs.success.message": "[1, !expr 2]"
  says: |
    workflow.yaml:25:24: error: the items of a list must be of one kind: the first is a string, but this is an integer
       25 |     message: [1, !expr 2]
          |                        ^
       a value without !expr is a string
    (WorkflowError)

- name: "!ordisabled on a string"
  change:
    "!expr $.steps.greet.outputs.success.message": "!ordisabled $.steps.greet.outputs.success.message"
  says: |
    workflow.yaml:25:26: error: the value of !ordisabled must be an object, not a string
       25 |     message: !ordisabled $.steps.greet.outputs.success.message
          |                          ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
    (WorkflowError)

- name: "!oneof without options"
  change:
    "!expr $.steps.greet.outputs.success.message": "!oneof {discriminator: kind}"
  says: |
    workflow.yaml:25:14: error: !oneof needs "one_of" or "options"
       25 |     message: !oneof {discriminator: kind}
          |              ^^^^^^
    (WorkflowError)

- name: a type as a bare word
  change:
    "ratio: {type: {type_id: float}": "ratio: {type: number"
  says: |
    workflow.yaml:10:23: error: input.objects.Input.properties.ratio.type must be a map with the key "type_id"
       10 |         ratio: {type: number, required: false}
          |                       ^^^^^^
       write {type_id: float}
    (WorkflowError)

- name: int for integer
  change:
    "type_id: integer": "type_id: int"
  says: |
    workflow.yaml:9:33: warning: the type "int" is now called "integer"
       9 |         count: {type: {type_id: int, min: 1}, required: false, default: 1}
         |                                 ^^^
       write type_id: integer

- name: type_id without type
  change:
    "ratio: {type: {type_id: float}": "ratio: {type_id: float"
  says: |
    workflow.yaml:10:17: error: input.objects.Input.properties.ratio lacks the required field "type"
       10 |         ratio: {type_id: float, required: false}
          |                 ^^^^^^^
       write type: {type_id: float}
    (WorkflowError)

- name: a misspelt root
  change:
    "root: Input": "root: Inputs"
  says: |
    workflow.yaml:3:9: error: input.root names "Inputs", which is not among the scope's objects
       3 |   root: Inputs
         |         ^^^^^^
       did you mean "Input"?
    (WorkflowError)

- name: a ref to no object
  change:
    "{type_id: float}": "{type_id: ref, id: Ratio}"
  says: |
    workflow.yaml:10:42: error: input.objects.Input.properties.ratio.type.id names "Ratio", which is not among the scope's objects
       10 |         ratio: {type: {type_id: ref, id: Ratio}, required: false}
          |                                          ^^^^^
       expected "Input"
    (WorkflowError)

- name: a misspelt namespace
  change:
    "{type_id: float}": "{type_id: ref, id: WaitInput, namespace: $.steps.pause.starting.input}"
  says: |
    workflow.yaml:10:64: error: there is no namespace "$.steps.pause.starting.input"
       10 |         ratio: {type: {type_id: ref, id: WaitInput, namespace: $.steps.pause.starting.input}, required: false}
          |                                                                ^^^^^^^^^^^^^^^^^^^^^^^^^^^^
       did you mean "$.steps.pause.starting.inputs.input"?
    (WorkflowError)

- name: a lookahead in a pattern
  change:
    "name: {type: {type_id: string}": "name: {type: {type_id: string, pattern: '(?=A)'}"
  says: |
    workflow.yaml:8:49: error: input.objects.Input.properties.name.type.pattern must be an RE2 pattern, not "(?=A)"
       8 |         name: {type: {type_id: string, pattern: '(?=A)'}, required: false, default: Ada}
         |                                                 ^^^^^^^
       RE2 has no lookaround
    (WorkflowError)

- name: a missing sub-workflow
  change:
    "outputs:\n  success": |2-
        loop:
          kind: foreach
          workflow: item.yaml
          items: []
      outputs:
        success
  files:
    items.yaml: |
      version: v0.2.0
      input: {root: Item, objects: {Item: {id: Item, properties: {who: {type: {type_id: string}}}}}}
      steps:
        hi:
          plugin: {deployment_type: builtin, src: example}
          input:
            name: {_type: nickname, nick: !expr $.input.who}
      outputs:
        success: !expr $.steps.hi.outputs.success
  says: |
    workflow.yaml:25:15: error: the workflow "item.yaml" is not among the given files
       25 |     workflow: item.yaml
          |               ^^^^^^^^^
       did you mean "items.yaml"?
    (WorkflowError)

- name: a mistake in a sub-workflow
  change:
    "outputs:\n  success": |2-
        loop:
          kind: foreach
          workflow: item.yaml
          items: [{who: Ada}]
      outputs:
        success
  files:
    item.yaml: |
      version: v0.2.0
      input: {root: Item, objects: {Item: {id: Item, properties: {who: {type: {type_id: string}}}}}}
      steps:
        hi:
          plugin: {deployment_type: builtin, src: example}
          input:
            name: {_type: nickname, nick: !expr $.input.whom}
      outputs:
        success: !expr $.steps.hi.outputs.success
  says: |
    item.yaml:7:51: error: input has no field "whom"
       7 |       name: {_type: nickname, nick: !expr $.input.whom}
         |                                                   ^^^^
       did you mean "who"?
       note: workflow.yaml:25:15: included by step "loop"
    (WorkflowError)

- name: a sub-workflow without success
  change:
    "outputs:\n  success": |2-
        loop:
          kind: foreach
          workflow: item.yaml
          items: []
      outputs:
        success
  files:
    item.yaml: |
      version: v0.2.0
      input: {root: Item, objects: {Item: {id: Item, properties: {who: {type: {type_id: string}}}}}}
      steps:
        hi:
          plugin: {deployment_type: builtin, src: example}
          input:
            name: {_type: nickname, nick: !expr $.input.who}
      outputs:
        done: !expr $.steps.hi.outputs.success
  says: |
    workflow.yaml:25:15: error: item.yaml has no output "success", which a foreach needs for its results
       25 |     workflow: item.yaml
          |               ^^^^^^^^^
    (WorkflowError)

- name: a list of strings for a list of objects
  change:
    "outputs:\n  success": |2-
        loop:
          kind: foreach
          workflow: item.yaml
          items: !expr $.input.hosts
      outputs:
        success
  files:
    item.yaml: |
      version: v0.2.0
      input: {root: Item, objects: {Item: {id: Item, properties: {who: {type: {type_id: string}}}}}}
      steps:
        hi:
          plugin: {deployment_type: builtin, src: example}
          input:
            name: {_type: nickname, nick: !expr $.input.who}
      outputs:
        success: !expr $.steps.hi.outputs.success
  says: |
    workflow.yaml:26:18: error: steps.loop.items has the wrong type: in the items, expected an object (Item), found a string
       26 |     items: !expr $.input.hosts
          |                  ^^^^^^^^^^^^^
    (WorkflowError)

- name: a workflow that includes itself
  change:
    "outputs:\n  success": |2-
        loop: {kind: foreach, workflow: workflow.yaml, items: []}
      outputs:
        success
  says: |
    workflow.yaml:23:35: error: a workflow includes itself: workflow.yaml -> workflow.yaml
       23 |   loop: {kind: foreach, workflow: workflow.yaml, items: []}
          |                                   ^^^^^^^^^^^^^
    (WorkflowError)

- name: independent mistakes, and none that follows from them
  change:
    "type_id: integer": "type_id: intger"
    "src: example": "src: exmaple"
    "step: wait": |-
      step: wait
          enable: false
    $.steps.greet.outputs.success.message: |-
      $.steps.greet.outputs.success.message
          loud: !expr toupper($.input.nam)
  input: |
    ratio: high
  says: |
    workflow.yaml:9:33: error: input.objects.Input.properties.count.type.type_id must name a type, not "intger"
       9 |         count: {type: {type_id: intger, min: 1}, required: false, default: 1}
         |                                 ^^^^^^
       did you mean "integer"?
    workflow.yaml:15:45: error: cannot load the plugin exmaple: there is no built-in plugin "exmaple"; did you mean "example"?
       15 |     plugin: {deployment_type: builtin, src: exmaple}
          |                                             ^^^^^^^
    workflow.yaml:21:5: error: steps.pause has no key "enable"
       21 |     enable: false
          |     ^^^^^^
       did you mean "enabled"?
    workflow.yaml:27:17: error: there is no function "toupper"
       27 |     loud: !expr toupper($.input.nam)
          |                 ^^^^^^^
       did you mean "toUpper"?
    workflow.yaml:27:33: error: input has no field "nam"
       27 |     loud: !expr toupper($.input.nam)
          |                                 ^^^
       did you mean "name"?
    input.yaml:1:8: error: input.ratio must be a float, not "high"
       1 | ratio: high
         |        ^^^^
    (WorkflowError)

- name: a mistake before any runtime is looked for
  change:
    "builtin, src: example": "image, src: example.org/greeter:1"
    $.steps.greet: $.steps.gret
  says: |
    workflow.yaml:25:28: error: there is no step "gret"
       25 |     message: !expr $.steps.gret.outputs.success.message
          |                            ^^^^
       did you mean "greet"?
    warning: the steps that use example.org/greeter:1 are checked further once the errors above are fixed
    (WorkflowError)

- name: no container runtime
  change:
    "builtin, src: example": "image, src: example.org/greeter:1"
  says: |
    workflow.yaml:15:31: error: this step needs a container runtime, and neither Podman nor Docker is installed
       15 |     plugin: {deployment_type: image, src: example.org/greeter:1}
          |                               ^^^^^
       install Podman (https://podman.io) or Docker, or set deployers.image in a config file
    (WorkflowError)

- name: a config that lacks the deployment type
  change:
    "builtin, src: example": "image, src: example.org/greeter:1"
  config: |
    deployers: {python: {deployer_name: python}}
  says: |
    workflow.yaml:15:31: error: no deployer is configured for the deployment type "image"
       15 |     plugin: {deployment_type: image, src: example.org/greeter:1}
          |                               ^^^^^
       add deployers: {image: {deployer_name: podman}} to a config file
    (WorkflowError)

- name: a misspelt input key
  input: |
    nmae: Ada
  says: |
    input.yaml:1:1: error: input has no field "nmae"
       1 | nmae: Ada
         | ^^^^
       did you mean "name"?
    (InputError)

- name: an input below its minimum
  input: |
    count: 0
  says: |
    input.yaml:1:8: error: input.count must be at least 1, not "0"
       1 | count: 0
         |        ^
    (InputError)

- name: a decimal comma
  input: |
    ratio: 1,5
  says: |
    input.yaml:1:8: error: input.ratio must be a float, not "1,5"
       1 | ratio: 1,5
         |        ^^^
       a comma may be a decimal comma or a thousands separator: write a decimal point, and no separators
    (InputError)

- name: a decimal comma in braces
  input: |
    {ratio: 1,5}
  says: |
    input.yaml:1:11: error: input has no field "5"
       1 | {ratio: 1,5}
         |           ^
       a comma ends the value here: write a decimal point
    (InputError)

- name: a misspelt enum value
  input: |
    mode: thorogh
  says: |
    input.yaml:1:7: error: input.mode must be "fast" or "thorough", not "thorogh"
       1 | mode: thorogh
         |       ^^^^^^^
       did you mean "thorough"?
    (InputError)

- name: one value for a list
  input: |
    hosts: alpha
  says: |
    input.yaml:1:8: error: input.hosts must be a list of strings, not "alpha"
       1 | hosts: alpha
         |        ^^^^^
    (InputError)

- name: null for a string
  input: |
    name: null
  says: |
    input.yaml:1:7: warning: input.name is the text "null", not an unset value
       1 | name: null
         |       ^^^^
       quote it, or leave the key out

- name: a misspelt path in --set
  set:
    - cuont=2
  says: |
    --set:1:1: error: input has no field "cuont"
       1 | cuont=2
         | ^^^^^
       did you mean "count"?
    (InputError)

- name: an old config
  config: |
    deployer:
      type: podman
  says: |
    config.yaml:1:1: warning: "deployer" is now "deployers", with an entry for each deployment type
       1 | deployer:
         | ^^^^^^^^
       write deployers: {image: {deployer_name: podman}}

- name: a misspelt log level
  config: |
    log: {level: warn}
  says: |
    config.yaml:1:14: error: config.log.level must be "debug", "info", "warning" or "error", not "warn"
       1 | log: {level: warn}
         |              ^^^^
       did you mean "warning"?
    (ConfigError)

- name: a misspelt deployer
  config: |
    deployers:
      image:
        deployer_name: podmn
  says: |
    config.yaml:3:20: error: config.deployers.image.deployer_name must be "podman" or "kubernetes", not "podmn"
       3 |     deployer_name: podmn
         |                    ^^^^^
       did you mean "podman"?
    (ConfigError)

- name: a misspelt deployer setting
  config: |
    deployers:
      image:
        deployer_name: podman
        deployment: {imagePullPolicy: always}
  says: |
    config.yaml:4:35: error: config.deployers.image.deployment.imagePullPolicy must be "Always", "IfNotPresent" or "Never", not "always"
       4 |     deployment: {imagePullPolicy: always}
         |                                   ^^^^^^
       did you mean "Always"?
    (ConfigError)

- name: a misspelt key before a password
  config: |
    deployers:
      image:
        deployer_name: kubernetes
        connection: {username: me, pasword: hunter2}
  says: |
    config.yaml:4:32: error: config.deployers.image.connection has no field "pasword"
       4 |     connection: {username: me, pasword: ***}
         |                                ^^^^^^^
       did you mean "password"?
    (ConfigError)

- name: an index out of range in the run
  change:
    $.steps.greet.outputs.success.message: $.input.hosts[0]
  says: |
    workflow.yaml:14:3: warning: step "greet" never ran: its workflow ended before it could start
       14 |   greet:
          |   ^^^^^
       if it is a check, use its result in the output; if it cleans up, move it under "finally"
    workflow.yaml:18:3: warning: step "pause" never ran: its workflow ended before it could start
       18 |   pause:
          |   ^^^^^
       if it is a check, use its result in the output; if it cleans up, move it under "finally"
    workflow.yaml:25:34: error: input.hosts is empty, so there is none at index 0
       25 |     message: !expr $.input.hosts[0]
          |                                  ^
    (RunError)

- name: an absent input that the output needs
  change:
    $.steps.greet.outputs.success.message: $.input.ratio
  says: |
    workflow.yaml:25:20: error: the input has no "ratio", and the workflow can give no output without it
       25 |     message: !expr $.input.ratio
          |                    ^^^^^^^^^^^^^
       give it a value or a default; to leave it out when it is absent, use !wait-optional in place of !expr
    (InputError)

- name: a computed value that breaks a pattern
  input: |
    name: R2D2
  says: |
    workflow.yaml:18:3: warning: step "pause" never ran: its workflow ended before it could start
       18 |   pause:
          |   ^^^^^
       if it is a check, use its result in the output; if it cleans up, move it under "finally"
    workflow.yaml:17:43: error: steps.greet.input.name.nick must match the pattern ^[a-zA-Z]+$, not "R2D2"
       17 |       name: {_type: nickname, nick: !expr $.input.name}
          |                                           ^^^^^^^^^^^^
    (RunError)

- name: a step that crashes
  change:
    "!expr $.input.count": |-
      60000
          timeout: 1ms
    $.steps.greet.outputs.success.message: $.steps.pause.outputs.success
  says: |
    workflow.yaml:18:3: error: step "pause" crashed: it timed out after 1ms
       18 |   pause:
          |   ^^^^^
    error: the workflow can no longer give any output
       note: workflow.yaml:25:3: the output "success" needs steps.pause.outputs.success
    (RunError)

- name: a disabled step that the output needs
  change:
    "      name: {_type: nickname, nick: !expr $.input.name}": |2-
            name: {_type: nickname, nick: !expr $.input.name}
          enabled: false
  says: |
    workflow.yaml:19:3: warning: step "pause" never ran: its workflow ended before it could start
       19 |   pause:
          |   ^^^^^
       if it is a check, use its result in the output; if it cleans up, move it under "finally"
    workflow.yaml:14:3: error: step "greet" is disabled
       14 |   greet:
          |   ^^^^^
    error: the workflow can no longer give any output
       note: workflow.yaml:25:3: the output "success" needs steps.greet.outputs.success
    (RunError)

- name: items that fail
  change:
    "outputs:\n  success": |2-
        loop:
          kind: foreach
          workflow: item.yaml
          items: [{who: Ada}, {who: R2D2}]
      outputs:
        success
    $.steps.greet.outputs.success.message: $.steps.loop.outputs.success
  files:
    item.yaml: |
      version: v0.2.0
      input: {root: Item, objects: {Item: {id: Item, properties: {who: {type: {type_id: string}}}}}}
      steps:
        hi:
          plugin: {deployment_type: builtin, src: example}
          input:
            name: {_type: nickname, nick: !expr $.input.who}
      outputs:
        success: !expr $.steps.hi.outputs.success
  says: |
    item.yaml:7:43: error: steps.hi.input.name.nick must match the pattern ^[a-zA-Z]+$, not "R2D2"
       7 |       name: {_type: nickname, nick: !expr $.input.who}
         |                                           ^^^^^^^^^^^
       note: in loop[1].hi
    workflow.yaml:23:3: error: step "loop" failed in 1 of 2 items: item 1
       23 |   loop:
          |   ^^^^
    error: the workflow can no longer give any output
       note: workflow.yaml:28:3: the output "success" needs steps.loop.outputs.success
    (RunError)
