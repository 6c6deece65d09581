# Drives a simulated cart at a wall at two speeds, records each drive, and judges the bags. Run it with:
#
#   workflows/robot/make-image
#   arcaflow --context workflows/robot
#
# The faster cart brakes too late, so the run fails. With `--set speeds=[0.5,1.0]` it passes.
input:
  image: { type: string, default: localhost/ros:1 }
  speeds: { type: list, items: float, default: [0.5, 1.5], description: In metres per second. }

steps:
  master:
    image: !expr $.input.image
    run: trap exit TERM; rosmaster --core & wait
    ready: { port: 11311 }
    resume: restart

  drives:
    services: [master]
    matrix: { speed: !expr $.input.speeds }
    steps:
      recorder:
        image: !expr $.input.image
        env: { ROS_MASTER_URI: 'http://master:11311' }
        # Other nodes connect to this one, so it must tell them an address that they can reach.
        # `rosbag record` only wraps this program, and on SIGTERM exits without waiting for it to close the bag.
        run: ROS_IP=$(hostname -i) exec /usr/lib/rosbag/record --lz4 -O /tmp/drive.bag /range /obstacle /cmd_vel
        ready: { command: [test, -e, /tmp/drive.bag.active] }
        artifacts: [/tmp/drive.bag]

      cart:
        image: !expr $.input.image
        # Starts once the recorder is ready, and stops it by ending.
        services: [recorder]
        files: { /cart.py: cart.py }
        env: { ROS_MASTER_URI: 'http://master:11311', SPEED: !expr $.item.speed }
        run: ROS_IP=$(hostname -i) exec python3 /cart.py "$SPEED"
        timeout: 2m

      judge:
        plugin: { builtin: ros }
        step: check
        needs: [cart]
        input:
          bag: !expr $.steps.recorder.outputs.success.artifacts["drive.bag"]
          requirements:
            - 'globally: no /range {data < 0.2}'
            - 'after /obstacle {data}: some /cmd_vel {linear.x = 0} within 30 s'
            - 'globally: /cmd_vel as BEFORE forbids /cmd_vel {linear.x > @BEFORE.linear.x}'
    outputs:
      success:
        verdicts: !expr $.steps.judge.outputs.success.checks[*].message

outputs:
  success: !expr $.steps.drives.outputs.success
  error: !expr $.steps.drives.failed.error
