from mappings.values.text import squeeze


def test_spellings_compare_equal_however_an_accent_is_stored():
    assert squeeze("Ca\u00f1on Creek") == squeeze("CAN\u0303ON-creek") != squeeze("Canyon Creek")
