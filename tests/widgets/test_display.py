from pathlib import Path

import nbformat
from nbclient import NotebookClient

TOUR = Path(__file__).parents[2] / "notebooks" / "00-tour.ipynb"


def test_the_tour_executed_headless_keeps_settled_pictures():
    notebook = nbformat.read(TOUR, as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    NotebookClient(notebook, store_widget_state=False).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert {output.output_type for output in outputs} == {"execute_result"}
    pictured = [output.data["text/plain"] for output in outputs if "image/png" in output.data]
    assert len(pictured) == 4
    assert "p = 0.001" in pictured[2]
