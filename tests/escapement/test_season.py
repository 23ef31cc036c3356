import inspect

import geoframe as gf
from geoframe.escapement.options import Options


def test_the_keywords_are_the_plans_keys_with_the_same_defaults():
    _, *keywords = inspect.signature(gf.estimate_escapement).parameters.values()
    assert {keyword.name for keyword in keywords} == set(Options.model_fields)
    assert all(keyword.kind == keyword.KEYWORD_ONLY for keyword in keywords)
    defaults = {k.name: k.default for k in keywords if k.default is not None}
    assert Options(**defaults) == Options()
