import pytest

from spatialfish.read.encodings import decode

NAMES = {
    "gbk": ["浙江渔船", "东海", "黄海", "带鱼", "渔获量"],
    "big5": ["高雄", "漁獲量", "鮪魚", "東港"],
    "cp949": ["부산", "동해", "명태", "어획량"],
    "cp932": ["北海道", "さんま", "漁獲量", "第八丸"],
    "euc_jp": ["北海道", "さんま", "漁獲量"],
    "cp1251": ["Мурманск", "треска", "пикша", "Архангельск"],
    "cp1252": ["CONCEIÇÃO", "Tromsø", "53°N", "Ísafjörður"],
}


@pytest.mark.parametrize("encoding", NAMES)
@pytest.mark.parametrize("repeats", [1, 40])
def test_a_few_names_among_numbers_tell_the_encoding(encoding, repeats):
    rows = [f"2020,{name},{at}.5" for at, name in enumerate(NAMES[encoding] * repeats)]
    text = "\n".join(["year,port,catch_t", *rows])
    assert decode(text.encode(encoding), "a.csv")[0] == text


@pytest.mark.parametrize("name", ["浙江渔船", "东海渔场", "北部海湾"])
def test_one_chinese_name_is_not_korean(name):
    text = f"area,catch_t\n{name},1\n"
    assert decode(text.encode("gbk"), "a.csv") == (text, "gb18030")


def test_korean_with_unusual_syllables_is_known_by_its_spaces():
    assert decode("species\n꽃게 뿔\n".encode("cp949"), "a.csv")[1] == "cp949"
