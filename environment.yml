# conda env create --file environment.yml
# tests/test_environment.py keeps this list equal to the one in pyproject.toml.
name: mcbounds
channels:
  - conda-forge
dependencies:
  - python>=3.11
  # The package
  - matplotlib>=3.9
  - mpmath>=1.3
  - networkx>=3.3
  - numba>=0.61
  - numpy>=2.0
  - scipy>=1.15
  - sympy>=1.13
  - tqdm>=4.66
  # Regressions
  - arviz>=0.20
  - formulaic>=1.2.2
  - pandas>=2.2.2
  # Notebooks
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - jupyterlab_rise>=0.43
  - jupytext>=1.17
  - nbclient>=0.10
  - nbconvert>=7.16
  - nbformat>=5.10
  - statsmodels>=0.14.2
  # Clusters
  - distributed>=2024.8
  # Tests
  - hatchling>=1.27
  - hypothesis>=6.100
  - mypy>=1.11
  - nbval>=0.11
  - packaging>=24
  - pytest>=8.2
  - pytest-xdist>=3.6
  - pyyaml>=6
  - ruff>=0.17,<0.18
  - pip
  - pip:
      - --editable .
