# Runs another workflow once for each item, two at a time. The example "redis" has a loop that is written in place.
input:
  guests:
    type: list
    # The type of a guest is borrowed from the input of greet.yaml.
    items: {type: ref, id: Input, namespace: $.steps.greet_all.execute.inputs.items}
    default: [{name: Ada}, {name: Bo}, {name: Cy}]

steps:
  greet_all:
    workflow: greet.yaml
    items: !expr $.input.guests
    parallelism: 2

outputs:
  success:
    # In the order of the items, whichever ends first.
    greetings: !expr $.steps.greet_all.outputs.success.data
