package report_test

import (
	"bytes"
	"reflect"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/dwloc/dwloc/internal/testsupport/testenv"
	"github.com/dwloc/dwloc/report"
)

func loadSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	schema, err := jsonschema.NewCompiler().Compile("../docs/report.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	return schema
}

func TestOutputFitsTheSchema(t *testing.T) {
	schema := loadSchema(t)
	validate := func(text []byte) error {
		value, err := jsonschema.UnmarshalJSON(bytes.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		return schema.Validate(value)
	}
	for _, path := range []string{awkwardBinary(t), testenv.Testdata("demo", "demo"), testenv.Testdata("demo", "demo-clang")} {
		text := written(t, path, report.Options{Lines: true, Raw: true}, report.JSON)
		if err := validate(text); err != nil {
			t.Errorf("%s: %v", path, err)
		}
		if validate(bytes.Replace(text, []byte(`"kind":"register"`), []byte(`"kind":"reg"`), 1)) == nil {
			t.Errorf("%s: the schema accepts an unknown kind of mapping", path)
		}
	}
}

func TestSchemaHasEveryKeyOfTheModel(t *testing.T) {
	var compare func(typ reflect.Type, schema *jsonschema.Schema)
	compare = func(typ reflect.Type, schema *jsonschema.Schema) {
		switch {
		case schema.Ref != nil:
			compare(typ, schema.Ref)
		case typ.Kind() == reflect.Pointer:
			compare(typ.Elem(), schema)
		case typ.Kind() == reflect.Slice:
			compare(typ.Elem(), schema.Items2020)
		case typ.Kind() == reflect.Struct:
			keys := 0
			for _, field := range reflect.VisibleFields(typ) {
				if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
					if keys++; schema.Properties[key] == nil {
						t.Fatalf("the schema lacks %q of %v", key, typ)
					}
					compare(field.Type, schema.Properties[key])
				}
			}
			if keys != len(schema.Properties) {
				t.Errorf("the schema has keys that %v lacks", typ)
			}
		}
	}
	compare(reflect.TypeFor[whole](), loadSchema(t))
}
