"""Makes a crash in native code leave a message.

While a dataflow runs, descriptor 2 leads to a thread of ours, and that thread dies with the process.
"""

import ctypes
import faulthandler
import os
import platform


def report_crashes() -> None:
    """Call it before descriptor 2 is diverted. It lasts for the life of the process, and of those forked from it."""
    real_stderr = os.dup(2)
    faulthandler.enable(real_stderr)
    if platform.libc_ver()[0] == "glibc":
        # A C library says which assertion failed on C's own stderr, which glibc lets a program replace.
        libc = ctypes.CDLL(None)
        libc.fdopen.restype = ctypes.c_void_p
        if stream := libc.fdopen(real_stderr, b"w"):
            libc.setbuf(ctypes.c_void_p(stream), None)
            ctypes.c_void_p.in_dll(libc, "stderr").value = stream
