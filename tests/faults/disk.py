import resource
from contextlib import contextmanager, suppress

from tests.faults.stack import family
from tests.needs import missing


@contextmanager
def disk_full(pid):
    """Make every write past a file's first 4 KiB fail, for a process and its descendants alone."""
    if not hasattr(resource, "prlimit"):
        missing("needs Linux, to limit the file size of a running process")
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)

    def limit(limits):
        for member in family(pid):
            with suppress(ProcessLookupError):
                resource.prlimit(member, resource.RLIMIT_FSIZE, limits)

    limit((4096, usual[1]))
    try:
        yield
    finally:
        limit(usual)
