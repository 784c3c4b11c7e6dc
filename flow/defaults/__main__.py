from flow.defaults.shipped import build

build()
