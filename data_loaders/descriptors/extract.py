"""Extracting features from image files, as one matrix per descriptor."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from joblib import Parallel, delayed
from PIL import Image
from rich.progress import Progress
from sklearn.cluster import KMeans

from omva import InputError
from omva.internal.threads import limit_threads

from ..console import console
from . import gist, hog
from .histograms import centrist, colour_histogram, lbp
from .settings import Settings
from .sift import dense_sift, spatial_pyramid

_MIN_SIDE, _MAX_SIDE = 32, 300
_VOCABULARY_IMAGES, _PATCHES_AN_IMAGE = 500, 100
_BATCH = 25
T = TypeVar("T")


def extract(paths: Sequence[Path], settings: Settings, n_jobs: int) -> dict[str, np.ndarray]:
    """Return float32 views in the paper's order, with one row per image. They do not depend on `n_jobs`."""
    with Progress(console=console) as progress:

        def each(title: str, function: Callable[..., T], files: Sequence[Path], *args: Any) -> list[T]:
            task = progress.add_task(title, total=len(files))
            batches = (files[start : start + _BATCH] for start in range(0, len(files), _BATCH))
            results: list[T] = []
            for done in Parallel(n_jobs, return_as="generator")(
                delayed(_run_batch)(function, batch, args) for batch in batches
            ):
                results += done
                progress.advance(task, len(done))
            return results

        chosen = np.random.default_rng(settings.seed).permutation(len(paths))[:_VOCABULARY_IMAGES]
        patches = each("Sampling SIFT patches", _sample_patches, [paths[i] for i in chosen], settings.seed)
        vocabulary = _learn_vocabulary(np.vstack(patches), settings)
        rows = each("Describing images", _describe, paths, settings, vocabulary)
    return {view: np.vstack([row[view] for row in rows]) for view in rows[0]}


def _run_batch(function: Callable[..., T], paths: Sequence[Path], args: tuple[Any, ...]) -> list[T]:
    with limit_threads(1, blas_only=False):  # The last bits of a sum depend on the number of threads.
        return [function(_read_image(path), *args) for path in paths]


def _read_image(path: Path) -> Image.Image:
    """Decode an image and shrink it, keeping its shape, so that textures are seen at similar scales."""
    try:
        with Image.open(path, formats=["JPEG", "PNG"]) as file:
            if file.mode.startswith("I"):
                raise ValueError("it has more than 8 bits a pixel")
            image = file.convert("L" if file.mode == "L" else "RGB")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"Cannot read the image {path}: {error}. Restore or remove it.") from error
    factor = min(1, _MAX_SIDE / max(image.size))
    width, height = (max(round(side * factor), _MIN_SIDE) for side in image.size)
    return image.resize((width, height), Image.Resampling.BICUBIC)


def _sample_patches(image: Image.Image, seed: int) -> np.ndarray:
    """Return some of an image's SIFT descriptors, chosen at random."""
    patches = dense_sift(np.asarray(image.convert("L"))).reshape(-1, 128)
    # The seed depends on the image, or all images of one size would be sampled at the same places.
    rng = np.random.default_rng([seed, int(np.asarray(image).sum())])
    return rng.permutation(patches)[:_PATCHES_AN_IMAGE]


def _learn_vocabulary(patches: np.ndarray, settings: Settings) -> np.ndarray:
    """Return the visual words: the centres of k-means clusters of the descriptors."""
    if len(patches) < settings.n_words:
        raise InputError(
            f"The images give {len(patches)} SIFT patches, too few for {settings.n_words} visual words. "
            "Add the dataset's other images."
        )
    with limit_threads(1, blas_only=False):
        model = KMeans(settings.n_words, n_init=1, max_iter=50, random_state=settings.seed).fit(patches)
    return model.cluster_centers_


def _describe(image: Image.Image, settings: Settings, vocabulary: np.ndarray) -> dict[str, np.ndarray]:
    """Return every descriptor of one image."""
    grey = image.convert("L")
    pixels = np.asarray(grey)

    def square(side: int) -> np.ndarray:
        return np.asarray(grey.resize((side, side), Image.Resampling.BICUBIC))

    views = {
        "CENTRIST": centrist(pixels),
        "GIST": gist.gist(square(gist.SIDE)),
        "LBP": lbp(pixels, settings.lbp_cells),
        "HOG": hog.hog(square(hog.SIDE), settings.hog_cells),
    }
    if settings.colour:
        views["CH"] = colour_histogram(np.asarray(image.convert("RGB")))
    views["SIFT-SPM"] = spatial_pyramid(dense_sift(pixels), vocabulary)
    return {view: values.astype(np.float32) for view, values in views.items()}
