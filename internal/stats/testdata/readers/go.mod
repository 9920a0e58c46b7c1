module github.com/dwloc/dwloc/internal/stats/testdata/readers

go 1.26.0

tool golang.org/x/perf/cmd/benchstat

require github.com/prometheus/common v0.74.0

require (
	github.com/aclements/go-moremath v0.0.0-20210112150236-f10218a38794 // indirect
	github.com/munnerz/goautoneg v0.0.0-20191010083416-a7dc8b61c822 // indirect
	github.com/pandatix/go-abnf v0.5.5 // indirect
	github.com/prometheus/client_model v0.6.3 // indirect
	golang.org/x/perf v0.0.0-20260929162123-406019bb8b68 // indirect
	google.golang.org/protobuf v1.36.12 // indirect
)
