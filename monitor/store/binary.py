"""PostgreSQL's binary format. Packing arrays into it is many times quicker than sending rows."""

import struct

import numpy as np

COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + struct.pack(">ii", 0, 0)
COPY_TRAILER = struct.pack(">h", -1)
# A date is the number of days since this one.
EPOCH = np.datetime64("2000-01-01", "D")
