# Runs another workflow once for each item, two at a time.
version: v0.2.0

input:
  root: Party
  objects:
    Party:
      id: Party
      properties:
        guests:
          type:
            type_id: list
            # The type of a guest is borrowed from the workflow that greets one.
            items: {type_id: ref, id: Guest, namespace: $.steps.greet_all.execute.inputs.items}
          required: false
          default: '[{"name": "Ada"}, {"name": "Bo"}, {"name": "Cy"}]'

steps:
  greet_all:
    kind: foreach
    workflow: greet.yaml
    items: !expr $.input.guests
    parallelism: 2

outputs:
  success:
    # In the order of the items, whichever ends first.
    greetings: !expr $.steps.greet_all.outputs.success.data
