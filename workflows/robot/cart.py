"""A simulated cart that drives at a wall, and brakes when it sees it. Usage: cart.py METRES_PER_SECOND"""

import sys
import time

import rospy
from geometry_msgs.msg import Twist, Vector3
from std_msgs.msg import Bool, Float64

STEP = 0.05  # Seconds.
SIGHT = 1.0  # Metres.
BRAKING = 1.0  # Metres per second squared.

rospy.init_node("cart")
topics = {"range": Float64, "obstacle": Bool, "cmd_vel": Twist}
out = {name: rospy.Publisher(name, kind, queue_size=100) for name, kind in topics.items()}
# What is published before the recorder has connected is lost.
while not all(publisher.get_num_connections() for publisher in out.values()):
    time.sleep(STEP)

speed, distance, steps_at_rest = float(sys.argv[1]), 1.2, 0
while steps_at_rest < 20:
    if distance < SIGHT:
        speed = max(0.0, speed - BRAKING * STEP)
    distance = max(0.0, distance - speed * STEP)
    steps_at_rest += speed == 0
    out["range"].publish(round(distance, 3))
    out["obstacle"].publish(distance < SIGHT)
    out["cmd_vel"].publish(Twist(linear=Vector3(x=speed)))
    time.sleep(STEP)
