from graphlib import TopologicalSorter

import grimp
import pytest


@pytest.mark.parametrize("package", ["flowcore", "flowcore_seismic"])
def test_no_module_imports_itself_through_others(package):
    """Imports inside functions count too. A circle raises, with its members."""
    graph = grimp.build_graph(package, cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}

    assert len(list(TopologicalSorter(imports).static_order())) == len(graph.modules)
