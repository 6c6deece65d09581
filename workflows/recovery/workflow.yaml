# Measures how long Redis takes to answer again after it is killed, paused or cut off from the network.
input:
  image: { type: string, default: docker.io/library/redis:7 }
  rounds: { type: integer, default: 5 }
  outage: { type: string, default: 2s }
steps:
  redis:
    image: !expr $.input.image
    command: [redis-server, --protected-mode, 'no', --appendonly, 'yes']
    ready: { command: [redis-cli, -e, ping] }
    resume: restart
  chaos:
    matrix: { fault: [kill, pause, disconnect] }
    repeat: !expr $.input.rounds
    steps:
      outage:
        fault: !expr $.item.fault
        target: redis
        duration: !expr $.input.outage
      write:
        image: !expr $.input.image
        services: [redis]
        needs: [outage]
        command: [redis-cli, -e, -h, redis, incr, survived]
        timeout: 30s
    metrics:
      recovery:
        value: !expr $.steps.outage.outputs.success.recovery_seconds
        unit: s
        better: lower
        max: 30
outputs:
  success: { survived: !expr length($.steps.chaos.outputs.success.data) }
