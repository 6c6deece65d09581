# Tests a server once for each combination of two parameters. Run it with:
#
#   workflows/sweep/make-image
#   arcaflow --context workflows/sweep
#
# Add `--set image=docker.io/library/busybox` to use that image instead, or `--set max_kib=8` to see a trial fail.
input:
  image: { type: string, default: localhost/busybox:1 }
  max_kib: { type: float, default: 64 }

steps:
  # Any image can be a step. This one prints "4,16".
  plan:
    image: !expr $.input.image
    run: printf %d,%d $((2 ** 2)) $((2 ** 4))

  # Runs trial.yaml for each combination. Its input schema reads the texts "4" and "16" as integers.
  sweep:
    workflow: trial.yaml
    parallelism: 2
    matrix:
      kib: !expr splitString($.steps.plan.outputs.success.stdout, ",")
      requests: [1, 3]
      # A list of one value is a constant.
      image: [!expr $.input.image]
      max_kib: [!expr $.input.max_kib]
    exclude:
      - { kib: 4, requests: 1 }

outputs:
  # `items` holds the combinations, and `data` the result of each.
  success: !expr $.steps.sweep.outputs.success
  error: !expr $.steps.sweep.failed.error
