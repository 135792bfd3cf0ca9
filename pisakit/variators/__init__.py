"""Variators own the variables and ask for evaluations."""

from pisakit.registry import Registry

VARIATORS = Registry(
    "variator",
    {
        "sbx": "pisakit.variators.sbx:SBX",
        "de": "pisakit.variators.de:DifferentialEvolution",
        "gng": "pisakit.variators.gng:GNG",
        "art": "pisakit.variators.art:GaussianART",
        "avs": "pisakit.variators.avs:AVS",
        "gomea": "pisakit.variators.gomea:GOMEA",
        "mamalgam": "pisakit.variators.mamalgam:MAMaLGaM",
        "rm-meda": "pisakit.variators.rm_meda:RMMEDA",
        "moped": "pisakit.variators.moped:MOPED",
        "naive-midea": "pisakit.variators.naive_midea:NaiveMIDEA",
        "mrboa": "pisakit.variators.mrboa:MrBOA",
        "portfolio": "pisakit.variators.portfolio:Portfolio",
        "surrogate": "pisakit.variators.surrogate:Surrogate",
    },
)
