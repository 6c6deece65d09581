"""Writes one recording in each format of PyPI's rosbags, into the working folder."""

from pathlib import Path

import numpy
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

TYPES = {
    "lab/msg/Status": "int8 LOST=-1\nint8 status",
    "lab/msg/Reading": """uint8 PRESSED=1
uint8 state
Status inner
builtin_interfaces/Time stamp
int64 low
uint64 high
float32 tenth
float64[3] odd
uint8[] data
string name
bool on""",
    "lab/msg/Count": "uint32 n",
}


def record(writer, store, serialize):
    for name, text in TYPES.items():
        store.register(get_types_from_msg(text, name))
    status, reading, count = (store.types[name] for name in TYPES)
    stamp = store.types["builtin_interfaces/msg/Time"](7, 8)
    odd, data = numpy.array([numpy.nan, -numpy.inf, 2.5]), numpy.arange(300).astype("u1")
    sample = reading(1, status(-1), stamp, -(2**63), 2**64 - 1, 0.1, odd, data, "wheel é", True)
    with writer:
        kinds = {"/reading": "Reading", "/a": "Count", "/b": "Count", "/quiet": "Count", "/other": "Count"}
        topics = {name: writer.add_connection(name, f"lab/msg/{kind}", typestore=store) for name, kind in kinds.items()}

        def write(topic, milliseconds, message):
            writer.write(topics[topic], 1_700_000_000_123_456_789 + milliseconds * 10**6, serialize(message, message.__msgtype__))

        write("/other", 0, count(0))
        write("/reading", 500, sample)
        # At each time, only their order in the file tells that /b came first.
        for n in range(100):
            write("/b", 1000 + n, count(n))
            write("/a", 1000 + n, count(n))
        write("/other", 3000, count(1))


for name in ("none", "bz2", "lz4"):
    writer, store = rosbag1.Writer(Path(f"{name}.bag")), get_typestore(Stores.ROS1_NOETIC)
    writer.chunk_threshold = 2000
    if name != "none":
        writer.set_compression(writer.CompressionFormat[name.upper()])
    record(writer, store, store.serialize_ros1)

for name, plugin, mode in [
    ("none", "MCAP", "NONE"),
    ("zstd", "MCAP", "STORAGE"),
    ("messages", "MCAP", "MESSAGE"),
    ("whole", "MCAP", "FILE"),
    ("sqlite", "SQLITE3", "NONE"),
]:
    writer = rosbag2.Writer(Path(name), version=9, storage_plugin=rosbag2.StoragePlugin[plugin])
    store = get_typestore(Stores.ROS2_JAZZY)
    if mode != "NONE":
        writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    record(writer, store, store.serialize_cdr)
