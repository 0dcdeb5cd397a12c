import pytest

import matbench


@pytest.fixture(scope="module")
def template():
    options = {"functions": "sign", "n": 4, "schemes": "newton", "derivatives": "coupled"}
    return matbench.compare(repeats=0, **options)[0]
