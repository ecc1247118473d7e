"""Know foreign formats by their signatures, and name the remedy."""

import re

_SAVE = "and save the matrix with np.save or scipy.sparse.save_npz"
_OCTAVE = "Octave's own format. In Octave, save the matrix with save -v7 A.mat A"
_BINARY = {
    rb"HDF5-based Julia|Julia data": "JLD or JLD2, which is HDF5. In Julia, write Matrix Market",
    # HDF5 may follow a block of the user's, as it does in MATLAB 7.3.
    rb"(?!MATLAB)(.{512})*\x89HDF\r\n": f"HDF5 or netCDF4. Read it with h5py, {_SAVE}",
    rb"CDF[\1\2\5]": f"netCDF. Read it with the netCDF4 package, {_SAVE}",
    rb"Octave-1-[LB]": _OCTAVE,
    # The class of a matrix or a vector, as an integer of 32 or 64 bits.
    rb"(\0{4})?\0\x12\x7b[\x50\x4e]": f"PETSc binary. Read it with PETSc's PetscBinaryIO, {_SAVE}",
    rb"\x80[\2-\5]|c(numpy|copy_?reg)[\w.]*\n": f"a pickle. Unpickle it if you trust it, {_SAVE}",
    rb"PAR1\x15": f"Parquet. Read it with pandas.read_parquet, {_SAVE}",
    rb"ARROW1\0|FEA1": f"Arrow or Feather. Read it with pandas.read_feather, {_SAVE}",
    rb"\xd0\xcf\x11\xe0": f"an Excel workbook. Read it with pandas.read_excel, {_SAVE}",
    rb"RD[AX][23]\n|X\n\0\0\0|A\n[23]\n\d{6}\n": "R's rds or RData. In R, use Matrix::writeMM",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "a Zstandard, 7z or RAR archive. Unpack it first",
}
_TEXT = {
    r"(#.*\n)*[#%] (created by octave|name: .*\n[#%] type: )": _OCTAVE,
    r"\s*(<\?xml.*?>\s*)?<(!doctype html|!--|html|head|body)": (
        "an HTML page, as a failed download leaves. Download the raw file again"
    ),
    r"version https://git-lfs": "a Git LFS pointer. Fetch the file itself with git lfs pull",
    r"(c.*\n|\n)*p +[a-z]+ +\d+ +\d+": (
        "a DIMACS graph. Build a sparse array from its e or a lines, whose nodes count from 1"
    ),
    r"(?s)(.*[%\n])?[ \t]*matrix ?market": (
        "Matrix Market with a broken or misplaced banner. The first line must name the layout, "
        "field and symmetry, as in '%%MatrixMarket matrix coordinate real general'"
    ),
}
_MEMBERS = {
    r"xl/workbook\.|content\.xml$": (
        f"an Excel or OpenDocument workbook. Read it with pandas.read_excel, {_SAVE}"
    ),
    r"[^/]*/data\.pkl$": f"a PyTorch pickle. Read it with torch.load if you trust it, {_SAVE}",
}


def refuse_foreign_binary(start: bytes) -> None:
    for signature, look in _BINARY.items():
        if re.match(signature, start, re.DOTALL):
            raise ValueError(f"it is not .npy, .npz, .mat or Matrix Market. It looks like {look}")


def refuse_foreign_archive(names: list[str]) -> None:
    for signature, look in _MEMBERS.items():
        if any(re.match(signature, name) for name in names):
            raise ValueError(f"it looks like {look}")


def refuse_foreign_text(start: str) -> None:
    for signature, look in _TEXT.items():
        if re.match(signature, start.lower()):
            raise unknown_text(start, f"It looks like {look}.")


def unknown_text(start: str, remark: str) -> ValueError:
    first_line = start[:60].partition("\n")[0]
    return ValueError(
        "it is not .npy, .npz or .mat, and has no valid %%MatrixMarket banner. "
        f"{remark} It begins with {first_line!r}"
    )
