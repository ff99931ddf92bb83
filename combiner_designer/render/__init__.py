"""Pictures and the PDF report: Qt's painting classes, but no widgets."""
