# Benchmarks Redis over a matrix. To see a regression, run it again with `--baseline last --set cpus=0.03`.
input:
  image: { type: string, default: docker.io/library/redis:7 }
  rounds: { type: integer, default: 6 }
  cpus: { type: float, required: false }
steps:
  redis:
    image: !expr $.input.image
    command: [redis-server, --protected-mode, 'no']
    resources: { cpus: !soft-optional $.input.cpus }
    ready: { port: 6379 }
    resume: restart
  bench:
    services: [redis]
    matrix: { clients: [1, 4, 16], size: [16, 16384] }
    repeat: !expr $.input.rounds
    steps:
      load:
        image: !expr $.input.image
        env: { CLIENTS: !expr $.item.clients, SIZE: !expr $.item.size }
        run: redis-benchmark -h redis -t set -n 2000 -c "$CLIENTS" -d "$SIZE" --csv
    metrics:
      rps:
        value: !expr fromCsv($.steps.load.outputs.success.stdout)[0].rps
        unit: req/s
        better: higher
outputs:
  success: { done: !expr length($.steps.bench.outputs.success.data) }
