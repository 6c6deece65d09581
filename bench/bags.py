"""The peer of the benchmark of bags: `bags.py write FILE SECONDS [lz4|zstd]`, or `bags.py read FILE`."""

import sys
from pathlib import Path

import numpy
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

ASKED = ("/odom", "/cmd_vel")


def messages(store, is_ros1):
    def make(name, *values, **fields):
        return store.types[name.replace("/", "/msg/")](*values, **fields)

    header = make("std_msgs/Header", *[0] * is_ros1, make("builtin_interfaces/Time", 1, 2), "base_link")
    twist = make("geometry_msgs/Twist", make("geometry_msgs/Vector3", 0.5, 0, 0), make("geometry_msgs/Vector3", 0, 0, 0))
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", 1, 2, 0), make("geometry_msgs/Quaternion", 0, 0, 0, 1))
    with_covariance = [
        make(f"geometry_msgs/{name}WithCovariance", value, numpy.zeros(36))
        for name, value in (("Pose", pose), ("Twist", twist))
    ]
    # Bands of flat colour and of noise, which compress to about a half.
    random = numpy.random.default_rng(1)
    frames = random.integers(0, 256, (64, 90_000), dtype=numpy.uint8) * (numpy.arange(90_000) // 100 % 2).astype("u1")
    return {
        "/camera": [make("sensor_msgs/Image", header, 300, 300, "mono8", 0, 300, frame) for frame in frames],
        "/odom": [make("nav_msgs/Odometry", header, "base_link", *with_covariance)],
        "/cmd_vel": [twist],
    }


def write(path, seconds, compression=None):
    is_ros1 = path.suffix == ".bag"
    store = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_JAZZY)
    serialize = store.serialize_ros1 if is_ros1 else store.serialize_cdr
    if is_ros1:
        writer = rosbag1.Writer(path)
        if compression:
            writer.set_compression(writer.CompressionFormat.LZ4)
    else:
        writer = rosbag2.Writer(path.parent, version=9, storage_plugin=rosbag2.StoragePlugin.MCAP)
        if compression:
            writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        streams = []
        for topic, samples in messages(store, is_ros1).items():
            kind = samples[0].__msgtype__
            data = [bytes(serialize(sample, kind)) for sample in samples]
            streams.append((writer.add_connection(topic, kind, typestore=store), data, 1 if topic in ASKED else 10))
        for tick in range(int(seconds) * 100):
            for connection, data, period in streams:
                if tick % period == 0:
                    writer.write(connection, 10**18 + tick * 10**7, data[tick // period % len(data)])


def read(path):
    count = 0
    with AnyReader([path if path.suffix == ".bag" else path.parent]) as reader:
        for connection, _, data in reader.messages([each for each in reader.connections if each.topic in ASKED]):
            reader.deserialize(data, connection.msgtype)
            count += 1
    print(count)


{"write": write, "read": read}[sys.argv[1]](Path(sys.argv[2]), *sys.argv[3:])
