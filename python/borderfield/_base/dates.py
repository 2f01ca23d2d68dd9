"""The date that documents carry."""

import os
import re
from datetime import UTC, datetime

from borderfield._base.errors import InputError
from borderfield._base.text import quoted

_END_OF_YEAR_9999_S = 253_402_300_799


def document_time() -> datetime:
    """Now, in UTC, unless SOURCE_DATE_EPOCH fixes the time so that runs give the same bytes."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH", "").strip()
    if not epoch:
        return datetime.now(UTC).replace(microsecond=0)
    if not re.fullmatch("[0-9]{1,12}", epoch) or int(epoch) > _END_OF_YEAR_9999_S:
        raise InputError(
            f"the environment variable SOURCE_DATE_EPOCH is {quoted(epoch)}; it must be a whole "
            "number of seconds since 1970, such as 1767225600"
        )
    return datetime.fromtimestamp(int(epoch), UTC)


def document_date() -> str:
    return document_time().date().isoformat()
