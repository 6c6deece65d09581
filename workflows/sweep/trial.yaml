# One trial: start a server, put it to work, and judge what it recorded.
input:
  kib: integer
  requests: integer
  image: string
  max_kib: float

steps:
  server:
    image: !expr $.input.image
    files: { /server.sh: server.sh }
    command: [sh, /server.sh, !expr $.input.kib]
    # It counts as started only once it listens.
    ready: { port: 8080 }
    # Copied to artifacts/latest/sweep/ITEM/server/, however the step ends.
    artifacts: [/tmp/requests.csv]

  client:
    image: !expr $.input.image
    # Starts after the server has, reaches it by that name, and stops it by ending.
    services: [server]
    env: { REQUESTS: !expr $.input.requests }
    run: for n in $(seq "$REQUESTS"); do wget -qO /dev/null "http://server:8080/cgi-bin/page?$n"; done
    timeout: 1m
    retry: { attempts: 2, delay: 1s }

  judge:
    plugin: { builtin: csv }
    needs: [client]
    input:
      file: !expr $.steps.server.outputs.success.artifacts["requests.csv"]
      checks:
        - { column: request, row: last, min: !expr toFloat($.input.requests) }
        - { column: kib, max: !expr $.input.max_kib }

outputs:
  success:
    checks: !expr $.steps.judge.outputs.success.checks
