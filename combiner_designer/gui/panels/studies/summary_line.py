"""The line of text that sums up a study's result."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from combiner_designer.gui.styling import set_style_properties
from combiner_designer.gui.text import escape_rich_text
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Tone
from combiner_designer.results.verdict import STATE_WORDS, Verdict, sort_worst_first, sum_up

_LONGEST_TEXT = 330
_MOST_QUOTED_VERDICTS = 2


class SummaryLine(QLabel):
    """What does not fit in a few lines is in the tooltip."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    def show_text(self, sentences: Sequence[str], tone: Tone | None = None) -> None:
        """Show these sentences in the colour of `tone`. Empty ones are left out."""
        sentences = [sentence for sentence in sentences if sentence]
        text = " ".join(sentences)
        self.setText(text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…")
        self.setToolTip(escape_rich_text("\n".join(sentences)) if sentences else "")
        set_style_properties(self, tone=tone or "")

    def show_presentation(self, presentation: Presentation, preface: Sequence[str]) -> None:
        """Show `preface`, and then the summary, verdicts, warnings and assumptions."""
        tone = presentation.tone
        if presentation.verdicts:
            tone = sum_up(presentation.verdicts).tone
        if presentation.warnings and tone != "danger":
            tone = "warning"
        verdicts = _describe_verdicts(presentation.verdicts)
        warnings = [f"Note: {warning}." for warning in presentation.warnings]
        self.show_text([*preface, presentation.summary, *verdicts, *warnings, *presentation.assumptions], tone)


def _describe_verdicts(verdicts: Sequence[Verdict]) -> list[str]:
    """Return a sentence for each verdict, worst first. Of many verdicts, the passes are only named."""
    sentences = []
    passed = []
    # A subject that passes for some stations only must not be named as if it passed for all.
    in_doubt = {verdict.subject for verdict in verdicts if verdict.state != "pass"}
    for verdict in sort_worst_first(verdicts):
        if verdict.state == "pass" and len(verdicts) > _MOST_QUOTED_VERDICTS:
            if verdict.subject not in in_doubt:
                passed.append(verdict.subject)
        else:
            sentences.append(f"{STATE_WORDS[verdict.state]} {verdict}.")
    if passed:
        sentences.append(f"{STATE_WORDS['pass']} {', '.join(passed)}.")
    return sentences
