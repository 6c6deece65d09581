# One trial: start a server, put it to work, and judge what it recorded.
version: v0.2.0

input:
  root: Trial
  objects:
    Trial:
      id: Trial
      properties:
        kib: { type: { type_id: integer } }
        requests: { type: { type_id: integer } }
        image: { type: { type_id: string } }
        max_kib: { type: { type_id: float } }

steps:
  server:
    kind: container
    image: !expr $.input.image
    command: [sh, /server.sh, !expr $.input.kib]
    files: { /server.sh: server.sh }
    # It counts as started only once it listens.
    ready: { port: 8080 }
    # Copied to artifacts/latest/sweep/ITEM/server/, however the step ends.
    artifacts: [/tmp/requests.csv]

  client:
    kind: container
    image: !expr $.input.image
    # Starts after the server has, and stops the server by ending.
    services: [server]
    env:
      HOST: !expr $.steps.server.starting.started.address
      REQUESTS: !expr $.input.requests
    command: [sh, -ec, 'for n in $(seq $REQUESTS); do wget -qO /dev/null http://$HOST:8080/cgi-bin/page?$n; done']
    timeout: 1m
    retry: { attempts: 2, delay: 1s }

  judge:
    plugin: { deployment_type: builtin, src: csv }
    wait_for: !expr $.steps.client.outputs.success
    input:
      file: !expr $.steps.server.outputs.success.artifacts["requests.csv"]
      checks:
        - { column: request, row: last, min: !expr intToFloat($.input.requests) }
        - { column: kib, max: !expr $.input.max_kib }

outputs:
  success:
    checks: !expr $.steps.judge.outputs.success.checks
