"""A population's records as a file with a codebook."""

from dataclasses import replace
from pathlib import Path

import polars as pl

from abm.files.export import write_export
from abm.files.export.source import ExportSource, Field
from abm.populations.records import RECORD_COLUMNS
from abm.results.wording import currency_name
from abm.studies.population import PopulationResult


def write_records(result: PopulationResult, path: Path, overwrite: bool) -> PopulationResult:
    """Write the columns that the data tell, in the data's own money."""
    records = result.records
    persons = records.persons.select(
        column.cast(pl.Enum(column.drop_nulls().unique().sort()))
        if column.dtype == pl.String
        else column
        for column in records.persons
        if column.count()
    )
    money = currency_name(result.about) + f" of {records.year}" * bool(records.year)
    fields = [
        Field(name, dtype, known.label, known.unit.replace("money", money))
        if (known := RECORD_COLUMNS.get(name))
        else Field(name, dtype, name.replace("_", " ").capitalize(), "")
        for name, dtype in persons.schema.items()
    ]
    origin = (
        "Synthetic people, made up by labor-abm to meet a table of published figures."
        if records.synthetic
        else "Real records, as labor-abm read them. They are as confidential as their source."
    )
    about = {"title": records.name, "money": money, "source": origin}
    source = ExportSource(
        name="records",
        fields=fields,
        rows=persons.height,
        read=lambda names: iter([persons.select(names)]),
        about=about,
    )
    write_export(source, path, overwrite=overwrite)
    return replace(result, written_to=path)
