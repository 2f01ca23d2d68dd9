"""The start of the `borderfield` command, and of `python -m borderfield`."""

import gc
import os

# Loading the libraries makes many objects and no garbage. Python looks for some every 700 objects.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def main() -> None:
    # No command does linear algebra of any size, and the idle threads of OpenBLAS spin. This must
    # be set before NumPy is loaded.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    from borderfield._cli import run

    try:
        run()
    finally:
        gc.freeze()  # Python would otherwise search every object for garbage as it ends.


if __name__ == "__main__":
    main()
