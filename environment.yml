# For conda users: conda env create -f environment.yml && conda activate geilm && make all VENV=
name: geilm
channels: [conda-forge]
dependencies:
  - python>=3.11
  - make
  - pip
  - distributed>=2025.1
  - filelock>=3.13
  - ipykernel>=6.29
  - jinja2>=3.1.5
  - joblib>=1.4
  - jupyterlab>=4.2
  - matplotlib>=3.9
  - mpmath>=1.3
  - mypy>=1.15
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - papermill>=2.6
  - pyarrow>=16
  - pydantic>=2.7
  - pytest>=8
  - pytest-xdist>=3.6
  - pyyaml>=6
  - ruff>=0.11
  - scikit-learn>=1.5
  - scikit-misc>=0.5
  - scipy>=1.15
  - seaborn>=0.13.2
  - statsmodels>=0.14.5
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xlsxwriter>=3.2
  - pip:
      - build>=1.2
      - crival>=0.2.1; sys_platform == 'linux' or platform_machine == 'arm64'
      - pynmmso>=1.0.1
      - -e .
