"""Two third-party solvers: CBC, which is linear, and MAiNGO, which is nonlinear and global.

Get them with `pip install "pulp<4" maingopy`. A `cbc` on the PATH can simply be named: solver="cbc".
"""

import pulp
import pyomo.environ as pyo

import lotship

if __name__ == "__main__":
    problem = lotship.example("errors")
    cbc = pyo.SolverFactory("cbc", executable=pulp.PULP_CBC_CMD.pulp_cbc_path)
    print(lotship.check(problem, ["equal", "proportional"], solvers=[cbc, "maingo"]).to_string(index=False))
