import pytest

from tailrace.preparing.roles import cooler_roles

ORDER = ("warm", "cold", "power", "setpoint", "reactive", "water")


@pytest.mark.parametrize(
    "names",
    [
        "Warm air;Cold air;Active power;Setpoint_active_power;Reactive power;Water in;Water out",
        "W-luft temp;K-luft temp;Pg;P_set;Qg;K vann inn;K vann ut;Pg[pu];Spor-temp",
        "Warmluft;Kaltluft;Wirkleistung;Leistung Sollwert;Blindleistung;Kühlwasser Eintritt",
        "Varmluft;Kaldluft;Aktiv effekt;Settpunkt;Reaktiv effekt;Kjølevann;Kjølevann trykk",
        "Air chaud;Air froid;Puissance active;Consigne;Puissance réactive;Eau entrée;Débit eau",
        "Aire caliente;Aire frío;Potencia activa;Consigna;Potencia reactiva;Agua entrada",
        "Aria calda;Aria fredda;Potenza attiva;Setpoint;Potenza reattiva;Acqua ingresso",
        "Ar quente;Ar frio;Potência ativa;SP;Potência reativa;Água entrada;Nível água",
        "CoolerAirIn;CoolerAirOut;G1_P;G1_P_SP;G1_Q;CoolingWaterTemp;ColdAirSetpoint",
    ],
)
def test_roles_in_several_languages(names):
    names = names.split(";")
    expected = dict(zip(ORDER, [[names[0]], [names[1]], *names[2:]], strict=False))
    assert cooler_roles(sorted(names), {}) == [expected]


def test_generators_are_told_apart():
    names = [f"{unit}.{part}" for unit in ("G2", "Gen 1") for part in ("P", "HotAir", "ColdAir2")]
    first, second = cooler_roles([*names, "River water"], {})
    assert (first["power"], first["cold"]) == ("Gen 1.P", ["Gen 1.ColdAir2"])
    assert (second["warm"], second["water"]) == (["G2.HotAir"], "River water")
