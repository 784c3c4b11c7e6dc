"""The job of `country.houses` in CLIMADA: the same files in, and the risk of each object stored."""

import logging
import sys

import numpy as np
import pandas as pd
from climada.engine import ImpactCalc
from climada.entity import Exposures, ImpactFunc, ImpactFuncSet
from climada.hazard import Centroids, Hazard
from scipy import sparse

logging.disable(logging.WARNING)
project, out = sys.argv[1:]
objects = pd.read_parquet(f"{project}/objects.parquet")
rows = pd.read_parquet(f"{project}/intensities.parquet")
count = len(objects)

# Each house is its own centroid, so that CLIMADA need not search for the nearest one.
latitude, longitude = 46 + np.arange(count) // 1000 / 1e4, 7 + np.arange(count) % 1000 / 1e4
cells = (np.searchsorted([30, 100, 300], rows["return_period"]), pd.Index(objects["id"]).get_indexer(rows["object"]))
classes = rows["intensity"].map({"low": 1.0, "medium": 2.0, "high": 3.0}).to_numpy(float)
hazard = Hazard(
    "RF",
    centroids=Centroids(lat=latitude, lon=longitude),
    event_id=np.arange(1, 4),
    event_name=["30", "100", "300"],
    date=np.ones(3, int),
    frequency=np.array([1 / 30 - 1 / 100, 1 / 100 - 1 / 300, 1 / 300]),
    intensity=sparse.csr_matrix((classes, cells), (3, count)),
    fraction=sparse.csr_matrix((np.array([0.01, 0.03, 0.05])[cells[0]], cells), (3, count)),
)
curves = {1: [0, 0.01, 0.1, 0.3], 2: [0, 0, 0.0002, 0.06]}
functions = ImpactFuncSet(
    [ImpactFunc("RF", key, np.arange(4), np.array(own), np.ones(4)) for key, own in curves.items()]
)
exposures = Exposures(lat=latitude, lon=longitude, data={"centr_RF": np.arange(count)})

results = {"object": objects["id"]}
for name, curve, value in (("material_risk", 1, 650000), ("human_risk", 2, 2.24 * 0.8 * 6600000)):
    exposures.gdf["value"], exposures.gdf["impf_RF"] = objects["quantity"].to_numpy() * value, curve
    results[name] = ImpactCalc(exposures, functions, hazard).impact(save_mat=True, assign_centroids=False).eai_exp
pd.DataFrame(results).to_parquet(out)
print(results["material_risk"].sum() + results["human_risk"].sum())
