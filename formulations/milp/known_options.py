"""The options of each MILP solver under which its answer is still a proof.

An option belongs here only if no value of it lets the solver drop a plan that beats its bound.
"""

from formulations.common.options import KnownOptions


def _spellings(*names: str) -> tuple[str, ...]:
    """CBC takes a name cut short anywhere after the mark."""
    parts = (name.partition("!") for name in names)
    return tuple(head + tail[:end] for head, _, tail in parts for end in range(len(tail) + 1))


CBC = KnownOptions(
    harmless=(
        *_spellings("ratio!gap", "maxn!odes", "maxso!lutions", "thread!s", "log!level"),
        "random(cbc)?seed|timemode|printingoptions",
        "presolve|preprocess|cuts|cutsonoff|passcuts|passtreecuts|cutdepth",
        "(gomory|knapsack|probing|clique|flowcover|mixedintegerrounding|twomir|zerohalf)(cuts)?",
        "heuristics(onoff)?|feasibilitypump|rins|rens|roundingheuristic|greedyheuristic|diving.*",
        "strategy|nodestrategy|strongbranching|trustpseudocosts|coststrategy",
    ),
    time_limit=_spellings("sec!onds"),
    absolute_gap=_spellings("allow!ablegap"),
    tolerances=("integertolerance", "primaltolerance"),
    refused=_spellings("cuto!ff", "inc!rement", "max!imize", "direction"),
)
CPLEX = KnownOptions(
    harmless=(
        "mip_tolerances_mipgap|dettimelimit|mip_limits_(nodes|solutions|treememory)",
        "threads|parallel|randomseed|clocktype|workmem|workdir|advance|lpmethod",
        "mip_(display|interval)|(simplex|barrier)_display|paramdisplay|output_clonelog",
        "emphasis_(mip|memory|numerical)|mip_(cuts|strategy|polishafter|submip)_[a-z]+",
        "mip_limits_(cutpasses|cutsfactor|eachcutlimit|gomory(cand|pass)|strong(cand|it))",
        "mip_limits_(probetime|probedettime|repairtries|auxrootthreads|aggforcut)",
        "preprocessing_(presolve|aggregator|boundstrength|coeffreduce|dual|numpass|reduce|relax)",
        "preprocessing_(repeatpresolve|symmetry)|simplex_[dp]gradient",
    ),
    time_limit=("timelimit",),
    absolute_gap=("mip_tolerances_absmipgap",),
    tolerances=("mip_tolerances_integrality", "simplex_tolerances_feasibility"),
    refused=("mip_tolerances_uppercutoff", "mip_tolerances_lowercutoff"),
    synonyms={"mipgap": "mip_tolerances_mipgap"},
)
GLPK = KnownOptions(
    harmless=(
        "mipgap|memlim|seed|log",
        "(no)?(presol|intopt|scale|steep)|primal|dual|std|adv|bib",
        "first|last|mostf|drtom|pcost|dfs|bfs|bestb|bestp",
        "cuts|gomory|mir|cover|clique|fpump|proxy",
    ),
    time_limit=("tmlim",),
    refused=("nomip", "max"),
)
GUROBI = KnownOptions(
    harmless=(
        "mipgap|(node|solution|work|iteration|mem|softmem)limit",
        "threads|seed|concurrentmip|nodefile(start|dir)|method|nodemethod|simplexpricing",
        "outputflag|logtoconsole|logfile|displayinterval",
        "mipfocus|numericfocus|integralityfocus|nonconvex|varbranch|branchdir|degenmoves",
        "heuristics|rins|submipnodes|norelheur(time|work)|improvestart(gap|nodes|time|work)",
        "[a-z]*cuts|(cut|cutagg|gomory|pump|pre)passes",
        "presolve|predual|presparsify|precrush|aggregate|symmetry|disconnected|dualreductions",
    ),
    time_limit=("timelimit",),
    absolute_gap=("mipgapabs",),
    tolerances=("intfeastol", "feasibilitytol", "optimalitytol"),
    refused=("cutoff", "bestobjstop", "bestbdstop"),
)
HIGHS = KnownOptions(
    harmless=(
        "mip_rel_gap|mip_max_(nodes|stall_nodes|start_nodes|leaves|improving_sols)",
        "threads|parallel|random_seed|mip_(lp|ipm)_solver",
        "log_file|log_dev_level|mip_report_level|mip_min_logging_interval|timeless_log",
        "presolve|presolve_rule_off|mip_root_presolve_only|mip_detect_symmetry|mip_allow_restart",
        "mip_heuristic_[a-z_]+|mip_pscost_minreliable|mip_allow_cut_separation_at_nodes",
        "mip_(lp|pool)_age_limit|mip_pool_soft_limit",
        "simplex_strategy|simplex_(dual|primal)_edge_weight_strategy",
    ),
    time_limit=("time_limit",),
    absolute_gap=("mip_abs_gap",),
    tolerances=tuple(f"{kind}_feasibility_tolerance" for kind in ("mip", "primal", "dual")),
    refused=("objective_bound", "objective_target", "solve_relaxation"),
)
SCIP = KnownOptions(
    harmless=(
        "limits/(gap|nodes|totalnodes|stallnodes|solutions|bestsol|restarts|memory|softtime)",
        "(heuristics|branching|nodeselection|display|randomization|parallel|timing)/.+",
        r"(presolving|separating|propagating)/(\w+/)?(freq|priority|max(pre)?rounds(root)?)",
        "presolving/maxrestarts|separating/max(cuts|stallrounds)(root)?",
        "lp/(threads|initalgorithm|resolvealgorithm|pricing)|conflict/enable|misc/usesymmetry",
    ),
    time_limit=("limits/time",),
    absolute_gap=("limits/absgap",),
    tolerances=("numerics/feastol", "numerics/dualfeastol"),
    refused=("limits/primal", "limits/dual"),
)
XPRESS = KnownOptions(
    harmless=(
        "miprelstop|maxnode|maxmipsol|worklimit|lpiterlimit|soltimelimit|maxstalltime",
        "(mip|bar|heur|concurrent)?threads|randomseed|deterministic|maxmemory(soft|hard)",
        "outputlog|miplog|lplog|defaultalg|numericalemphasis",
        "heur[a-z]+|feasibility(pump|jump)|(var|node)selection|backtrack|sb(best|effort|select)",
        "cut(strategy|depth|freq|factor|select)|(tree)?(cover|gom)cuts|treecutselect",
        "presolve|presolvepasses|preprobing|symmetry|miprestart",
    ),
    time_limit=("maxtime", "timelimit"),
    absolute_gap=("mipabsstop",),
    tolerances=("miptol", "feastol", "optimalitytol"),
    refused=("mipabscutoff",),
)
