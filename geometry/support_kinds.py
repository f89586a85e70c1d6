"""The kinds of support that a design may name."""

#: Each value of support.kind, and its `SupportSizes` class. It is loaded when it is first used.
SUPPORT_KINDS = {
    "struts": "ringfocus.geometry.parts.support.struts.sizes:StrutSizes",
    "sleeve": "ringfocus.geometry.parts.support.sleeve.sizes:SleeveSizes",
    "cone": "ringfocus.geometry.parts.support.cone.sizes:ConeSizes",
}


#: Those that seal the horn.
SEALING_KINDS = ("cone",)
