# conda env create -f environment.yml && conda activate krylib && make test VENV=active
name: krylib
channels:
  - conda-forge
dependencies:
  - python>=3.10
  - numpy>=1.24
  - scipy>=1.12
  - matplotlib>=3.8
  - jupyter
  - jupyterlab>=4
  - nbconvert>=7
  - ipywidgets>=8.1
  - tqdm>=4.60
  - scikit-fem>=10
  - nbval>=0.11
  - pytest>=8
  - pytest-xdist>=3
  - mpmath>=1.3
  - pyyaml>=6
  - check-jsonschema>=0.35
  - cvxopt>=1.3.2
  - ruff
  - mypy
  - pip
  - pip:
      - -e .[site]
