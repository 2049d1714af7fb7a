"""The ways in which the store and the file storage refuse."""


class NewerFormatError(RuntimeError):
    pass


class QueueFullError(Exception):
    """The owner has as many jobs queued as it may."""


class TicketReusedError(Exception):
    """An idempotency key came again with another request."""


class StorageError(Exception):
    """The file storage cannot be used for now."""


class DiskFullError(StorageError):
    pass


class MissingFileError(Exception):
    """A job's file has gone from the storage."""
