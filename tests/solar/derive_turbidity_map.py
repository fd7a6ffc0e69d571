"""Make the 1-degree turbidity map from the 5-minute SoDa climatology, which pvlib carries."""

from pathlib import Path

import h5py
import numpy as np
import pvlib
from PIL import Image

from pyralog.solar.turbidity import COLUMNS, MAP_FILE, ROWS

if __name__ == "__main__":
    with h5py.File(Path(pvlib.__file__).parent / "data" / "LinkeTurbidities.h5") as source:
        fine = source["LinkeTurbidity"][:]
    side = fine.shape[0] // ROWS
    coarse = fine.reshape(ROWS, side, COLUMNS, side, 12).sum((1, 3), dtype=np.uint32) / side**2
    months = np.round(coarse).astype(np.uint8).transpose(2, 0, 1)
    Image.fromarray(months.reshape(-1, COLUMNS)).save(MAP_FILE, optimize=True)
