"""The plots of a report, with their headings and captions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from harness._report.document import Block, Gallery, Heading, Paragraph, Picture
from harness._report.figures import charts
from harness._report.figures.panels import Legend, Panel, Plot
from harness._report.figures.styles import Style, styles_by_name
from harness._report.findings import tables
from harness._report.findings.screen import forms_by_merit
from harness._report.statistics.entries import Entry
from harness._report.statistics.results import SetResults, stems
from harness._report.wording import counted
from harness._store.reading import StoredRun
from harness._store.tuning import Tuning

#: With more forms than this, two are shown, and the others are drawn only for export.
_SHOWN_FORMS = 3
_HOW_TO_READ = (
    "A solver has a row for each form, or way of writing the problem. The best solver is first, "
    "and a row in bold is advised. Times are of correct answers, and each line is a factor of ten. "
    "A short bar lacks cases that were skipped or not attempted."
)
_WAYS = {
    "up": "going up",
    "down": "going down",
    "both": "either way from its longest correct stretch",
}


def legend_picture(name: str, styles: dict[str, Style]) -> Picture:
    return Picture(name, "The colour and marker of each solver", Legend(styles))


def opening(run: StoredRun, sets: Sequence[SetResults]) -> Iterator[Block]:
    """The picture that answers the question, with a panel for each set."""
    pictures, cut = [], False
    for results in sets:
        figure, record = charts.ranking(results), results.record
        cut |= len(figure.scores) < len(results.scores)
        text = f"The share of correct answers and their median time: {results.title}"
        caption = f"{results.heading}:", f"{counted(record.cases, 'case')}. {record.description}"
        pictures.append(Picture(f"{results.stem}_ranking", text, figure, *caption))
    forms, known = run.manifest.forms, run.manifest.form_descriptions
    tried = [entry.form for results in sets for entry in results.trial]
    parts = filter(known.get, dict.fromkeys("+".join([*forms, *tried]).split("+")))
    meanings = [Paragraph(f"Form {form}: {known[form]}", "note") for form in parts]
    # A long list of forms would push the picture off a phone's first screen.
    above = len(forms) if len(forms) <= _SHOWN_FORMS else 0
    yield Heading(2, "Who was correct, and how fast")
    yield from meanings[:above]
    yield Gallery(pictures)
    omitted = " Of the many forms, only the first and each solver's best are shown." * cut
    yield from (Paragraph(_HOW_TO_READ + omitted, "note"), *meanings[above:])


def candidates_plot(tuning: Tuning, tolerance: float) -> Iterator[Block]:
    styles = styles_by_name(configuration.solver for configuration in tuning.tried)
    panels = charts.candidates(tuning.tried, tolerance)
    pictures = [
        Picture(f"candidates_{stem}", f"Time against error: {panel.title}", Plot(panel, styles))
        for stem, panel in zip(stems([panel.title for panel in panels]), panels, strict=True)
    ]
    yield Heading(3, "Time against error, for every configuration that was tried")
    yield Paragraph(
        "Each is shown on the problems that it was given before it was dropped, and the hardest "
        "come first. The dashed line is the tolerance. One that returned no point is at the top.",
        "note",
    )
    yield Gallery(pictures, legend_picture("legend-of-candidates", styles))


@dataclass(frozen=True)
class Plots:
    """Those of one set."""

    run: StoredRun
    results: SetResults
    styles: dict[str, Style]

    def blocks(self) -> Iterator[Block]:
        if not (entries := [entry for entry in self.results.entries if len(entry.rows)]):
            return
        tolerance = self.run.tolerance
        if len(self.run.manifest.forms) > _SHOWN_FORMS:
            shown = " and ".join(self._featured())
            more = "harness report draws the other forms too, in figures/."
            yield Paragraph(f"The plots show the forms {shown}. {more}", "note")
        yield from self._gallery(
            "errors",
            "Share of cases within each error",
            "Higher and further left is better; the dashed line is the tolerance. Every point "
            "returned counts, whatever the claim. Cases with no unique solution are left out.",
            charts.error_shares(entries, tolerance),
        )
        yield from self._gallery(
            "profile",
            "Performance profile",
            "The share of cases correct within a factor of the fastest correct answer of any "
            "solver in any form. A curve ends at the share correct.",
            charts.profiles(entries),
        )
        yield from self._gallery(
            "time-by-error",
            "Time against the error reached",
            "The median time and the median error of every solve, where one without a point has "
            "the largest error. A line joins the accuracies of a solver. Lower left is better.",
            charts.time_by_error(entries, tolerance),
        )
        yield from self._sizes(entries)
        yield from self._sweeps()

    def _sizes(self, entries: Sequence[Entry]) -> Iterator[Block]:
        """A plot for each series that grows in size, or else one for the whole set."""
        names = dict.fromkeys(sweep.series for sweep in self.results.sweeps if sweep.series)
        plots = {f" ({name})": charts.time_by_size(entries, name) for name in names}
        plots = {name: panels for name, panels in plots.items() if panels}
        plots = plots or {"": charts.time_by_size(entries, None)}
        note = "The median time of the correct answers. A solver with none at a size has no point."
        for stem, name in zip(stems([f"size{name}" for name in plots]), plots, strict=True):
            yield from self._gallery(
                f"time-by-{stem}", f"Time against size{name}", note, plots[name]
            )
            note = ""

    def _sweeps(self) -> Iterator[Block]:
        sweeps = self.results.sweeps
        note = "The dashed line is the tolerance. A failure without a point is drawn at the top."
        for stem, sweep in zip(stems([sweep.title for sweep in sweeps]), sweeps, strict=True):
            panels = charts.error_along(sweep, self.run.tolerance)
            yield from self._gallery(
                f"error-by-{stem}", f"Error against {sweep.title}", note, panels
            )
            note = ""
            if sweep.harder:
                yield Paragraph(
                    f"Breaking points along {sweep.title}: the first value at which a case is not "
                    f"correct, {_WAYS[sweep.harder]}.",
                    "note",
                )
                yield tables.breaks(f"{self.results.stem}_breaks-by-{stem}", sweep)

    def history(self) -> Iterator[Block]:
        """When cases were missed, if they have dates."""
        title = f"When {self.results.title} went wrong"
        note = "The thicker the band, the more of a period's attempted cases were not correct."
        return self._gallery("calendar", title, note, charts.calendar(self.results.entries))

    def _gallery(self, kind: str, title: str, note: str, panels: list[Panel]) -> Iterator[Block]:
        if not panels:
            return
        forms = self.run.manifest.forms
        form_stems = dict(zip(forms, stems(forms), strict=True))
        pictures = {
            panel.title: Picture(
                f"{self.results.stem}_{kind}_{form_stems[panel.title]}",
                f"{title}: {self.results.title}, {panel.title}",
                Plot(panel, self.styles),
            )
            for panel in panels
        }
        legend = None if panels[0].y.names else legend_picture("legend", self.styles)
        shown = [form for form in self._featured() if form in pictures] or [panels[0].title]
        yield Heading(4 if panels[0].x.scale == "dates" else 3, title)
        if note:
            yield Paragraph(note, "note")
        yield Gallery([pictures.pop(form) for form in shown], legend, [*pictures.values()])

    def _featured(self) -> list[str]:
        """Of many forms, ``original`` and the one with the most correct answers."""
        forms = self.run.manifest.forms
        return forms if len(forms) <= _SHOWN_FORMS else forms_by_merit([self.results])[:2]
