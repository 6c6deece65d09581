# Mistakes in the short forms, which must be told in the spelling that was used. tell.ts explains the keys.
- name: a misspelt type
  files:
    workflow.yaml: |
      input:
        name: strng
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:9: error: input.name must name a type, not "strng"
       2 |   name: strng
         |         ^^^^^
       did you mean "string"?
    error: input lacks the required field "name"
       no input was given
    (WorkflowError)

- name: JSON Schema's type names
  files:
    workflow.yaml: |
      input: {on: boolean, ratio: {type: number}, hosts: {type: list, items: {type: array}}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:1:13: error: input.on must name a type, not "boolean"
       1 | input: {on: boolean, ratio: {type: number}, hosts: {type: list, items: {type: array}}}
         |             ^^^^^^^
       did you mean "bool"?
    workflow.yaml:1:36: error: input.ratio.type must name a type, not "number"
       1 | input: {on: boolean, ratio: {type: number}, hosts: {type: list, items: {type: array}}}
         |                                    ^^^^^^
       did you mean "float"?
    workflow.yaml:1:79: error: input.hosts.items.type must name a type, not "array"
       1 | input: {on: boolean, ratio: {type: number}, hosts: {type: list, items: {type: array}}}
         |                                                                               ^^^^^
       did you mean "list"?
    error: input lacks the required field "on"
       no input was given
    error: input lacks the required field "ratio"
       no input was given
    error: input lacks the required field "hosts"
       no input was given
    (WorkflowError)

- name: JSON Schema's keys
  files:
    workflow.yaml: |
      input:
        count: {type: integer, minimum: 1}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:26: error: input.count has no field "minimum"
       2 |   count: {type: integer, minimum: 1}
         |                          ^^^^^^^
       here it is called "min"
    (WorkflowError)

- name: a misspelt key of a property
  files:
    workflow.yaml: |
      input:
        count: {type: integer, defualt: 1}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:26: error: input.count has no field "defualt"
       2 |   count: {type: integer, defualt: 1}
         |                          ^^^^^^^
       did you mean "default"?
    (WorkflowError)

- name: a value in place of a type
  files:
    workflow.yaml: |
      input: {name: Ada, count: {default: 3}, hosts: [a]}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:1:15: error: input.name must name a type, not "Ada"
       1 | input: {name: Ada, count: {default: 3}, hosts: [a]}
         |               ^^^
       the types are string, integer, float, bool, pattern, any, enum_string, enum_integer, list, map, object, one_of_string, one_of_int, ref, scope
    workflow.yaml:1:20: error: input.count.type must name a type
       1 | input: {name: Ada, count: {default: 3}, hosts: [a]}
         |                    ^^^^^
       the types are string, integer, float, bool, pattern, any, enum_string, enum_integer, list, map, object, one_of_string, one_of_int, ref, scope
    workflow.yaml:1:41: error: input.hosts must name a type
       1 | input: {name: Ada, count: {default: 3}, hosts: [a]}
         |                                         ^^^^^
       the types are string, integer, float, bool, pattern, any, enum_string, enum_integer, list, map, object, one_of_string, one_of_int, ref, scope
    error: input lacks the required field "name"
       no input was given
    error: input lacks the required field "hosts"
       no input was given
    (WorkflowError)

- name: the long form's type in a short input
  files:
    workflow.yaml: |
      input: {name: {type: {type_id: string}}, count: {type_id: integer}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:1:22: error: input.name.type must name a type, since this input is in the short form
       1 | input: {name: {type: {type_id: string}}, count: {type_id: integer}}
         |                      ^^^^^^^^^^^^^^^^^
       write type: string, with the type's other keys beside it
    workflow.yaml:1:50: error: input.count has no field "type_id"
       1 | input: {name: {type: {type_id: string}}, count: {type_id: integer}}
         |                                                  ^^^^^^^
       here it is called "type"
    (WorkflowError)

- name: a bound of the wrong type, in a nested object
  files:
    workflow.yaml: |
      input:
        server: {type: object, properties: {port: {type: integer, min: low}}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:66: error: input.server.properties.port.min must be an integer, not "low"
       2 |   server: {type: object, properties: {port: {type: integer, min: low}}}
         |                                                                  ^^^
    error: input lacks the required field "server"
       no input was given
    (WorkflowError)

- name: a list without items
  files:
    workflow.yaml: |
      input:
        hosts: list
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:3: error: input.hosts lacks the required field "items"
       2 |   hosts: list
         |   ^^^^^
    error: input lacks the required field "hosts"
       no input was given
    (WorkflowError)

- name: a default that breaks its type
  files:
    workflow.yaml: |
      input:
        sizes: {type: list, items: {type: integer, min: 1}, default: [4, 0, big]}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:68: error: input.sizes.default[1] must be at least 1, not "0"
       2 |   sizes: {type: list, items: {type: integer, min: 1}, default: [4, 0, big]}
         |                                                                    ^
    workflow.yaml:2:71: error: input.sizes.default[2] must be an integer, not "big"
       2 |   sizes: {type: list, items: {type: integer, min: 1}, default: [4, 0, big]}
         |                                                                       ^^^
    (WorkflowError)

- name: a faulty default of a secret is not shown
  files:
    workflow.yaml: |
      input:
        token: {type: string, min: 12, secret: true, default: hunter2}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:57: error: input.token.default must be at least 12 bytes long
       2 |   token: {type: string, min: 12, secret: true, default: ***}
         |                                                         ^^^
    (WorkflowError)

- name: a default among the keys of items
  files:
    workflow.yaml: |
      input:
        sizes: {type: list, items: {type: integer, default: 1}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:46: error: input.sizes.items has no field "default"
       2 |   sizes: {type: list, items: {type: integer, default: 1}}
         |                                              ^^^^^^^
       expected "type", "min", "max" or "units"
    (WorkflowError)

- name: faulty enums
  files:
    workflow.yaml: |
      input: {a: {enum: fast}, b: {enum: []}, c: {type: float, enum: [1.5]}, d: {type: integer, enum: [one]}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:1:19: error: input.a.enum must be a list of strings, not "fast"
       1 | input: {a: {enum: fast}, b: {enum: []}, c: {type: float, enum: [1.5]}, d: {type: integer, enum: [one]}}
         |                   ^^^^
    workflow.yaml:1:30: error: input.b.enum must have at least 1 item, not 0
       1 | input: {a: {enum: fast}, b: {enum: []}, c: {type: float, enum: [1.5]}, d: {type: integer, enum: [one]}}
         |                              ^^^^
    workflow.yaml:1:58: error: input.c cannot have both "enum" and the type "float"
       1 | input: {a: {enum: fast}, b: {enum: []}, c: {type: float, enum: [1.5]}, d: {type: integer, enum: [one]}}
         |                                                          ^^^^
       an enum holds strings or integers: leave "type" out
    workflow.yaml:1:98: error: a key of input.d.enum must be an integer, not "one"
       1 | input: {a: {enum: fast}, b: {enum: []}, c: {type: float, enum: [1.5]}, d: {type: integer, enum: [one]}}
         |                                                                                                  ^^^
    error: input lacks the required field "d"
       no input was given
    (WorkflowError)

- name: a default that is not among an enum's values
  files:
    workflow.yaml: |
      input:
        mode: {enum: [fast, slow], default: fsat}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:39: error: input.mode.default must be "fast" or "slow", not "fsat"
       2 |   mode: {enum: [fast, slow], default: fsat}
         |                                       ^^^^
       did you mean "fast"?
    (WorkflowError)

- name: an empty description
  files:
    workflow.yaml: |
      input:
        name: {type: string, description: ''}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:37: error: input.name.description must be at least 1 byte long, not ""
       2 |   name: {type: string, description: ''}
         |                                     ^^
    (WorkflowError)

- name: int in a short input
  files:
    workflow.yaml: |
      input:
        count: {type: int, default: 1}
      steps:
        a: {kind: dummy, name: x}
  says: |
    workflow.yaml:2:17: warning: the type "int" is now called "integer"
       2 |   count: {type: int, default: 1}
         |                 ^^^
       write type: integer

- name: a root without objects
  files:
    workflow.yaml: |
      input:
        root: Input
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:9: error: input.root must name a type, not "Input"
       2 |   root: Input
         |         ^^^^^
       if this input is a scope in the long form, it also needs "objects"
    (WorkflowError)

- name: objects without a root
  files:
    workflow.yaml: |
      input:
        objects: {Input: {properties: {}}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:3: error: input.objects.type must name a type
       2 |   objects: {Input: {properties: {}}}
         |   ^^^^^^^
       if this input is a scope in the long form, it also needs "root"
    (WorkflowError)

- name: a list as the input
  files:
    workflow.yaml: |
      input: [name]
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:1:1: error: input must be a map from names to types
       1 | input: [name]
         | ^^^^^
       write input: {name: string}
    (WorkflowError)

- name: an object whose key is no ID
  files:
    workflow.yaml: |
      input: {root: A, objects: {A: {properties: {}}, a b: {properties: {}}}}
      steps:
        a: {kind: dummy, name: x}
      outputs: {success: {}}
  says: |
    workflow.yaml:1:49: error: a key of input.objects must be made of letters, digits and $@-_, not "a b"
       1 | input: {root: A, objects: {A: {properties: {}}, a b: {properties: {}}}}
         |                                                 ^^^
    (WorkflowError)

- name: run beside command
  files:
    workflow.yaml: |
      steps:
        a: {image: a, run: echo, command: [echo]}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:17: error: steps.a cannot have both "command" and "run"
       2 |   a: {image: a, run: echo, command: [echo]}
         |                 ^^^
       write the whole command in "run"
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: run as a list
  files:
    workflow.yaml: |
      steps:
        a: {image: a, run: [echo, hi]}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:22: error: steps.a.run must be the text of a shell script
       2 |   a: {image: a, run: [echo, hi]}
         |                      ^^^^^^^^^^
       write several lines under "run: |", or a list of arguments as "command"
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: an empty run
  files:
    workflow.yaml: |
      steps:
        a: {image: a, run: ''}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:17: error: steps.a.run must be the text of a shell script, but has no value
       2 |   a: {image: a, run: ''}
         |                 ^^^
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: run of the wrong type
  files:
    workflow.yaml: |
      steps:
        a: {image: a, run: !expr $.input}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:28: error: steps.a.run has the wrong type: expected a string, found an object
       2 |   a: {image: a, run: !expr $.input}
         |                            ^^^^^^^
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: a misspelt run
  files:
    workflow.yaml: |
      steps:
        a: {image: a, rnu: echo}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:17: error: steps.a has no key "rnu"
       2 |   a: {image: a, rnu: echo}
         |                 ^^^
       did you mean "run"?
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: run without an image
  files:
    workflow.yaml: |
      steps:
        a: {run: echo}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:3: error: steps.a lacks the required field "image"
       2 |   a: {run: echo}
         |   ^
       add "image: NAME" to run it in a container, or "host: true" to run it on this machine
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: a misspelt image
  files:
    workflow.yaml: |
      steps:
        a: {imgae: a, run: echo}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:7: error: steps.a has no key "imgae"
       2 |   a: {imgae: a, run: echo}
         |       ^^^^^
       did you mean "image"?
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: an image beside a plugin
  files:
    workflow.yaml: |
      steps:
        a: {plugin: a, image: a}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:7: error: steps.a has no key "plugin"
       2 |   a: {plugin: a, image: a}
         |       ^^^^^^
       "plugin" is a key of plugin steps, and this is a container step, since it has "image"
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: a misspelt deployment type
  files:
    workflow.yaml: |
      steps:
        a: {plugin: {biultin: example}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:16: error: there is no deployment type "biultin"
       2 |   a: {plugin: {biultin: example}}
         |                ^^^^^^^
       did you mean "builtin"?
    (WorkflowError)

- name: a short plugin without a source
  files:
    workflow.yaml: |
      steps:
        a: {plugin: {builtin: ''}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:25: error: steps.a.plugin.builtin must be at least 1 byte long, not ""
       2 |   a: {plugin: {builtin: ''}}
         |                         ^^
    (WorkflowError)

- name: a misspelt short plugin
  files:
    workflow.yaml: |
      steps:
        a: {plugin: {builtin: exmaple}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:25: error: cannot load the plugin exmaple: there is no built-in plugin "exmaple"; did you mean "example"?
       2 |   a: {plugin: {builtin: exmaple}}
         |                         ^^^^^^^
    (WorkflowError)

- name: a plugin that needs an input
  files:
    workflow.yaml: |
      steps:
        a: {plugin: {builtin: example}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:7: error: steps.a.input lacks the required field "name"
       2 |   a: {plugin: {builtin: example}}
         |       ^^^^^^
    (WorkflowError)

- name: an old deployer that does not exist
  files:
    workflow.yaml: |
      steps:
        a: {image: a, deploy: {type: podmn}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:26: warning: a deployer's "type" is now called "deployer_name"
       2 |   a: {image: a, deploy: {type: podmn}}
         |                          ^^^^
       write deployer_name: podmn
    workflow.yaml:2:32: error: steps.a.deploy.type must be "podman" or "kubernetes", not "podmn"
       2 |   a: {image: a, deploy: {type: podmn}}
         |                                ^^^^^
       did you mean "podman"?
    (WorkflowError)

- name: Compose's keys
  files:
    workflow.yaml: |
      steps:
        a: {image: a, environment: [A=1], depends_on: [b], healthcheck: {test: [true]}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:17: error: steps.a has no key "environment"
       2 |   a: {image: a, environment: [A=1], depends_on: [b], healthcheck: {test: [true]}}
         |                 ^^^^^^^^^^^
       here it is called "env", as in env: {NAME: VALUE}
    workflow.yaml:2:37: error: steps.a has no key "depends_on"
       2 |   a: {image: a, environment: [A=1], depends_on: [b], healthcheck: {test: [true]}}
         |                                     ^^^^^^^^^^
       here it is called "needs", as in needs: [STEP]
    workflow.yaml:2:54: error: steps.a has no key "healthcheck"
       2 |   a: {image: a, environment: [A=1], depends_on: [b], healthcheck: {test: [true]}}
         |                                                      ^^^^^^^^^^^
       here it is called "ready", as in ready: {command: [PROGRAM, …]}
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: the keys of Actions and GitLab
  files:
    workflow.yaml: |
      steps:
        a: {image: a, script: [make], if: success()}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:17: error: steps.a has no key "script"
       2 |   a: {image: a, script: [make], if: success()}
         |                 ^^^^^^
       here it is called "run", as in run: echo hello
    workflow.yaml:2:33: error: steps.a has no key "if"
       2 |   a: {image: a, script: [make], if: success()}
         |                                 ^^
       here it is called "enabled", as in enabled: !expr $.input.NAME
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: uses and with
  files:
    workflow.yaml: |
      steps:
        a: {uses: a, with: {name: x}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:7: error: steps.a has no key "uses"
       2 |   a: {uses: a, with: {name: x}}
         |       ^^^^
       here it is called "plugin", as in plugin: IMAGE
    workflow.yaml:2:16: error: steps.a has no key "with"
       2 |   a: {uses: a, with: {name: x}}
         |                ^^^^
       here it is called "input", as in input: {NAME: VALUE}
    (WorkflowError)

- name: with for input
  files:
    workflow.yaml: |
      steps:
        a: {plugin: {builtin: example}, with: {name: x}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:35: error: steps.a has no key "with"
       2 |   a: {plugin: {builtin: example}, with: {name: x}}
         |                                   ^^^^
       here it is called "input", as in input: {NAME: VALUE}
    (WorkflowError)

- name: an Actions expression in braces
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: ${{ inputs.name }}}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:27: error: ${{ … }} is not how an expression is written here
       2 |   a: {kind: dummy, name: ${{ inputs.name }}}
         |                           ^
       write !expr $.input.NAME
    (WorkflowError)

- name: an Actions expression after the tag
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: !expr '${{ inputs.name }}'}
      outputs: {success: {}}
  says: |
    workflow.yaml:2:34: error: expected an operator, but found "{"
       2 |   a: {kind: dummy, name: !expr '${{ inputs.name }}'}
         |                                  ^
       write the expression without ${ }, and join text with "+"
    (WorkflowError)

- name: a mistake in an old config
  config: |
    deployer: {type: podman, podman: {pth: /bin/podman}}
  says: |
    config.yaml:1:1: warning: "deployer" is now "deployers", with an entry for each deployment type
       1 | deployer: {type: podman, podman: {pth: /bin/podman}}
         | ^^^^^^^^
       write deployers: {image: {deployer_name: podman, podman: …}}
    config.yaml:1:35: error: config.deployer.podman has no field "pth"
       1 | deployer: {type: podman, podman: {pth: /bin/podman}}
         |                                   ^^^
       did you mean "path"?
    (ConfigError)

- name: an old config of the Python deployer
  config: |
    deployer: {type: python}
  says: |
    config.yaml:1:1: warning: "deployer" is now "deployers", with an entry for each deployment type
       1 | deployer: {type: python}
         | ^^^^^^^^
       write deployers: {python: {deployer_name: python}}

- name: type in today's deployers
  config: |
    deployers: {image: {type: podman}}
  says: |
    config.yaml:1:21: warning: a deployer's "type" is now called "deployer_name"
       1 | deployers: {image: {type: podman}}
         |                     ^^^^
       write deployer_name: podman

- name: deployer beside deployers
  config: |
    {deployer: {type: podman}, deployers: {}}
  says: |
    config.yaml:1:2: error: config cannot have both "deployer" and "deployers"
       1 | {deployer: ***, deployers: {}}
         |  ^^^^^^^^
    (ConfigError)

- name: a matrix beside an image
  files:
    workflow.yaml: |
      steps:
        a: {image: a, matrix: {n: [1, 2]}}
  says: |
    workflow.yaml:2:17: error: steps.a has no key "matrix"
       2 |   a: {image: a, matrix: {n: [1, 2]}}
         |                 ^^^^^^
       a loop is a step of its own: put what it runs under its "steps", with an ID
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: repeat beside a plugin
  files:
    workflow.yaml: |
      steps:
        a: {plugin: a, repeat: 2}
  says: |
    workflow.yaml:2:3: error: step "a" needs "workflow" or "steps", to say what runs for each item
       2 |   a: {plugin: a, repeat: 2}
         |   ^
    workflow.yaml:2:7: error: steps.a has no key "plugin"
       2 |   a: {plugin: a, repeat: 2}
         |       ^^^^^^
       a loop is a step of its own: put what it runs under its "steps", with an ID
    (WorkflowError)

- name: a loop without a body
  files:
    workflow.yaml: |
      steps:
        a: {repeat: 2}
  says: |
    workflow.yaml:2:3: error: step "a" needs "workflow" or "steps", to say what runs for each item
       2 |   a: {repeat: 2}
         |   ^
    (WorkflowError)

- name: a body without a loop
  files:
    workflow.yaml: |
      steps:
        a: {steps: {b: {kind: dummy, name: x}}}
  says: |
    workflow.yaml:2:3: error: steps.a needs "items", "matrix" or "repeat"
       2 |   a: {steps: {b: {kind: dummy, name: x}}}
         |   ^
    (WorkflowError)

- name: too many rounds
  files:
    workflow.yaml: |
      steps:
        a: {repeat: 1000001, steps: {b: {kind: dummy, name: x}}}
  says: |
    workflow.yaml:2:15: error: steps.a.repeat must be at most 1000000, not "1000001"
       2 |   a: {repeat: 1000001, steps: {b: {kind: dummy, name: x}}}
         |               ^^^^^^^
    (WorkflowError)

- name: Actions' exclude and include inside the matrix
  files:
    workflow.yaml: |
      steps:
        a:
          matrix:
            n: [1, 2]
            exclude: [{n: 1}]
            include: [{n: 3}]
          steps: {b: {kind: dummy, name: x}}
  says: |
    workflow.yaml:5:7: warning: "exclude" inside a matrix is a list like any other
       5 |       exclude: [{n: 1}]
         |       ^^^^^^^
       to leave combinations out, move it up beside "matrix"
    workflow.yaml:6:7: warning: "include" inside a matrix is a list like any other
       6 |       include: [{n: 3}]
         |       ^^^^^^^
       to run chosen combinations, list them all under "items" in place of "matrix"

- name: Actions' way to read a matrix
  files:
    workflow.yaml: |
      steps:
        a:
          matrix: {n: [x]}
          steps:
            b: {kind: dummy, name: !expr $.matrix.n}
            c: {kind: dummy, name: "${{ matrix.n }}"}
  says: |
    workflow.yaml:5:38: error: $ has no field "matrix"
       5 |       b: {kind: dummy, name: !expr $.matrix.n}
         |                                      ^^^^^^
       the "steps" of a loop read the values of its matrix as $.item.NAME
    workflow.yaml:6:30: warning: ${{ … }} is only text here
       6 |       c: {kind: dummy, name: "${{ matrix.n }}"}
         |                              ^^^^^^^^^^^^^^^^^
       write !expr $.item.NAME as the whole value; a script gets it through env
    (WorkflowError)

- name: a misspelt name of a matrix
  files:
    workflow.yaml: |
      steps:
        a:
          matrix: {size: [x]}
          steps:
            b: {kind: dummy, name: !expr $.item.siz}
  says: |
    workflow.yaml:5:43: error: item has no field "siz"
       5 |       b: {kind: dummy, name: !expr $.item.siz}
         |                                           ^^^
       did you mean "size"?
    (WorkflowError)

- name: the item and the outcome where there are none
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: !expr $.item}
        b: {kind: dummy, name: !expr $.run.outcome}
  says: |
    workflow.yaml:2:34: error: $ has no field "item"
       2 |   a: {kind: dummy, name: !expr $.item}
         |                                  ^^^^
       only the "steps" of a loop with "items" or "matrix" have $.item; a loop's file gets the item as $.input
    workflow.yaml:3:34: error: $ has no field "run"
       3 |   b: {kind: dummy, name: !expr $.run.outcome}
         |                                  ^^^
       only the steps under "finally" have $.run
    (WorkflowError)

- name: jobs and services at the top
  files:
    workflow.yaml: |
      jobs: {a: {image: a}}
      services: {b: {image: b}}
  says: |
    workflow.yaml:1:1: error: the workflow has no key "jobs"
       1 | jobs: {a: {image: a}}
         | ^^^^
       here they are called "steps"
    workflow.yaml:1:1: error: the workflow lacks the required field "steps"
       1 | jobs: {a: {image: a}}
         | ^^^^
    workflow.yaml:2:1: error: the workflow has no key "services"
       2 | services: {b: {image: b}}
         | ^^^^^^^^
       a service is one of the "steps", and the steps that use it list it under their own "services"
    (WorkflowError)

- name: an unknown way to resume
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: x, resume: again}
  says: |
    workflow.yaml:2:37: error: steps.a.resume must be true, false, "restart" or "reuse", not "again"
       2 |   a: {kind: dummy, name: x, resume: again}
         |                                     ^^^^^
    (WorkflowError)

- name: steps that need each other
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: x, needs: [b]}
        b: {kind: dummy, name: x, needs: [a]}
  says: |
    workflow.yaml:2:37: error: steps wait for each other in a cycle: a -> b -> a
       2 |   a: {kind: dummy, name: x, needs: [b]}
         |                                     ^
       note: workflow.yaml:2:37: a waits for b to succeed
       note: workflow.yaml:3:37: b waits for a to succeed
    (WorkflowError)

- name: undoes outside finally
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: x, undoes: a}
  says: |
    workflow.yaml:2:29: error: only a step under "finally" can have "undoes"
       2 |   a: {kind: dummy, name: x, undoes: a}
         |                             ^^^^^^
       move the step there
    (WorkflowError)

- name: a step that needs one under finally
  files:
    workflow.yaml: |
      steps:
        a: {kind: dummy, name: x, needs: [b]}
      finally:
        b: {kind: dummy, name: x}
  says: |
    workflow.yaml:2:37: error: step "b" is under "finally", so only other steps there can refer to it
       2 |   a: {kind: dummy, name: x, needs: [b]}
         |                                     ^
    (WorkflowError)

- name: an expression inside a command
  files:
    workflow.yaml: |
      input: {n: {type: string, default: x}}
      steps:
        a: {kind: dummy, name: echo $.input.n}
  says: |
    workflow.yaml:3:26: warning: this looks like an expression, but without a tag it is only text
       3 |   a: {kind: dummy, name: echo $.input.n}
         |                          ^^^^^^^^^^^^^^
       nothing is substituted into text: give a script the value through env, or join text with + in an !expr

- name: needs in place of services
  files:
    workflow.yaml: |
      steps:
        idle: {image: a, ready: {port: 80}}
        used: {image: a, ready: {port: 80}}
        timed: {image: a, ready: {port: 80}, duration: 1s}
        user: {image: a, services: [used]}
        a: {image: a, needs: [idle, used, timed, absent]}
  says: |
    workflow.yaml:6:25: warning: "needs" waits for step "idle" to exit, but it has "ready", as a server does
       6 |   a: {image: a, needs: [idle, used, timed, absent]}
         |                         ^^^^
       to use it while it runs, list it under "services" instead
    workflow.yaml:6:44: error: there is no step "absent"
       6 |   a: {image: a, needs: [idle, used, timed, absent]}
         |                                            ^^^^^^
       expected "idle", "used", "timed", "user" or "a"
    warning: the steps that use a are checked further once the errors above are fixed
    (WorkflowError)

- name: a loop over what fromJson gives
  files:
    workflow.yaml: |
      input: {plan: {type: string, default: '{"hosts": ["a"], "rounds": 2}'}}
      steps:
        loop:
          items: !expr fromJson($.input.plan).hosts
          repeat: !expr fromJson($.input.plan).rounds
          steps: {a: {kind: dummy, name: x}}
  says: |
    workflow.yaml:4:18: error: steps.loop.items has the wrong type: expected a list of values of any type, found a value of any type
       4 |     items: !expr fromJson($.input.plan).hosts
         |                  ^^^^^^^^^^^^^^^^^^^^^^^^^^^^
       write [*] after it, which takes it as a list
    workflow.yaml:5:19: error: steps.loop.repeat has the wrong type: expected an integer, found a value of any type
       5 |     repeat: !expr fromJson($.input.plan).rounds
         |                   ^^^^^^^^^^^^^^^^^^^^^^^^^^^^^
       convert it with toInt(…)
    (WorkflowError)
