"""A thin dielectric cone that carries the subreflector on the horn, with no struts."""
