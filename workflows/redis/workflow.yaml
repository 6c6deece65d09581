# Measures two Redis servers side by side: one with a core to itself, and one that is starved.
input:
  image: { type: string, default: docker.io/library/redis:7 }
steps:
  bench:
    matrix: { cpus: [1, 0.03], clients: [1, 16] }
    compare: cpus
    warmup: 1
    steps:
      redis:
        image: !expr $.input.image
        command: [redis-server, --protected-mode, 'no']
        resources: { cpus: !expr $.item.cpus }
        ready: { port: 6379 }
      load:
        image: !expr $.input.image
        services: [redis]
        env: { CLIENTS: !expr $.item.clients }
        run: redis-benchmark -h redis -t set -n 20000 -P 64 -c "$CLIENTS" --csv
    metrics:
      rps:
        value: !expr fromCsv($.steps.load.outputs.success.stdout)[0].rps
        unit: req/s
        better: higher
outputs:
  success: { items: !expr length($.steps.bench.outputs.success.data) }
