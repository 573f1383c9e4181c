"""The options of merging, applied in order: duplicates, laboratories, exclusions."""

from calib.options.merging import MergeOptions
from calib.specimens.dataset import Dataset
from calib.specimens.duplicates import resolve
from calib.specimens.programmes.copies import drop_copies, shared_names
from calib.specimens.programmes.matching import match_programmes
from calib.specimens.programmes.names import exclude_programmes, group_sources, renamed


def settle(data: Dataset, options: MergeOptions, merged: bool) -> Dataset:
    """`merged` says whether the rows have just been put together from several tables."""
    named = data  # keeps the copies, so that a programme is known by every name that it was listed under
    if options.duplicates == "programmes":
        matches = match_programmes(data)
        named = renamed(data, shared_names(data, matches))
        data = drop_copies(named, matches)
    elif options.duplicates == "first" or (options.duplicates == "across" and merged):
        data = resolve(data, options.duplicates)
    if options.laboratories:
        data = group_sources(data, named, options.laboratories)
    return exclude_programmes(data, named, options.exclude, options.duplicates == "programmes")
