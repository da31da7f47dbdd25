"""``ospf``: the link weights under which ECMP does best."""
