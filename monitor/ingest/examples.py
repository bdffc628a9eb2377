"""A small example file of each kind, with made-up firms and numbers."""

from pathlib import Path

from monitor.inputs.kinds import Kind

EXAMPLES = {
    Kind.ENTITIES: """\
code,name,kind,country,currency,group,aliases,capital_ratio,exit_date
ALDER,Alder Bank,bank,DE,EUR,Lenders,ALD GY Equity;ALD.DE,,
BIRCH,Birch Savings,bank,SE,SEK,Lenders,,0.055,
CEDAR,Cedar Life,insurer,FR,EUR,Insurers,,,
DE,Germany,sovereign,DE,EUR,,,,
MARKET,Market index,index,,EUR,,,,
""",
    Kind.FX: """\
date,currency,rate
2024-03-26,SEK,11.42
2024-03-27,SEK,11.47
2024-03-28,SEK,11.51
""",
    Kind.SERIES: """\
date,VOLATILITY,YIELD_10Y
2024-03-26,14.2,2.41
2024-03-27,13.8,2.37
2024-03-28,14.5,2.39
""",
    Kind.PRICES: """\
date,ALDER,BIRCH,CEDAR,MARKET
2024-03-26,21.40,143.5,36.12,1204.6
2024-03-27,21.75,141.9,36.30,1209.1
2024-03-28,21.62,,36.05,1207.3
""",
    Kind.MARKET_CAPS: """\
date,entity,market_cap,currency
2024-03-27,ALDER,26100,EUR
2024-03-27,BIRCH,156090,SEK
2024-03-27,CEDAR,43560,EUR
2024-03-28,ALDER,25944,EUR
2024-03-28,CEDAR,43260,EUR
""",
    Kind.CDS: """\
date,entity,spread
2024-03-27,ALDER,84.5
2024-03-27,DE,11.2
2024-03-28,ALDER,86.25
2024-03-28,DE,11.4
""",
    Kind.BALANCE_SHEETS: """\
entity,period_end,total_assets,book_equity,published_on,separate_accounts,loans,deposits,net_income
ALDER,2023-09-30,612400,33100,2023-11-08,,298000,341500,2150
ALDER,2023-12-31,605900,33850,2024-02-14,,301200,338900,2310
BIRCH,2023-12-31,2840000,171000,2024-01-31,,1790000,1260000,24800
CEDAR,2023-12-31,498000,41200,,87000,,,4420
""",
    Kind.INDICATORS: """\
date,entity,indicator,value,published_on
2023-12-31,ALDER,CET1,14.2%,2024-02-14
2024-03-22,ALDER,deposits,337100,2024-03-27
2024-03-22,BIRCH,deposits,1254000,2024-03-27
""",
    Kind.SPLITS: """\
entity,date,ratio
BIRCH,2021-06-14,3:2
CEDAR,2019-09-02,1:10
""",
    Kind.INTERVENTIONS: """\
entity,date,kind,amount,currency,description
ALDER,2008-11-20,recapitalization,4000,EUR,Preference shares
ALDER,2009-02,guarantee,9500,EUR,Guaranteed bonds
BIRCH,2009-Q1,liquidity,30000,SEK,Central bank facility
""",
    Kind.EVENTS: """\
date,name,kind,end_date
2024-01-15,Funding squeeze,stress,2024-02-09
2024-03-27,Stress test published,policy,
""",
}


def write_examples(folder: Path | str) -> list[Path]:
    """Write the examples into the folder, and return their paths. A file that is already there is left alone."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    paths = [Path(folder) / f"{kind}.csv" for kind in EXAMPLES]
    for path, text in zip(paths, EXAMPLES.values(), strict=True):
        if not path.exists():
            path.write_text(text, encoding="utf-8")
    return paths
