package message_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// eachLiteral shows visit every string in the libraries' source, with the call that it is an argument of, if any.
func eachLiteral(t *testing.T, visit func(path, text, callee string, argument int)) {
	root := testkit.Root(t)
	for _, dir := range []string{"algo", "ingest", "internal", "result", "store"} {
		testkit.Must(t, filepath.WalkDir(filepath.Join(root, dir), func(path string, _ fs.DirEntry, err error) error {
			if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
				return err
			}
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			if err != nil {
				return err
			}
			ast.PreorderStack(file, nil, func(n ast.Node, stack []ast.Node) bool {
				if literal, ok := n.(*ast.BasicLit); ok && literal.Kind == token.STRING {
					callee, argument := callOf(literal, stack)
					visit(filepath.ToSlash(path[len(root)+1:]), literal.Value[1:len(literal.Value)-1], callee, argument)
				}
				return true
			})
			return nil
		}))
	}
}

func callOf(argument ast.Expr, stack []ast.Node) (callee string, place int) {
	for _, outer := range slices.Backward(stack) {
		switch outer := outer.(type) {
		case *ast.BinaryExpr:
			argument = outer
		case *ast.CallExpr:
			return types.ExprString(outer.Fun), slices.Index(outer.Args, argument)
		default:
			return "", 0
		}
	}
	return "", 0
}

// A flag anywhere else would reach a user of Python as it is.
func TestOnlyTemplatesNameFlags(t *testing.T) {
	flag, indexed := regexp.MustCompile(`(^|[ (])--[a-z]`), regexp.MustCompile(`%[-+#0-9.]*[\[*]`)
	templates := regexp.MustCompile(`^(message\.\w+f[01]|textio\.Errorf2|.*\.(Noticef|Warnf|warnf)1|.*\.(notef|errorf)0|optionErrorf0)$`)
	others := []string{
		"internal/unpack/", "internal/testkit/", "internal/message/", // the flags of other programs, and tools
		"result/internal/report/page.go",  // a command to copy
		"ingest/internal/format/tally.go", // a table of templates
	}
	seen := 0
	eachLiteral(t, func(path, text, callee string, argument int) {
		isTemplate := templates.MatchString(callee + string(rune('0'+argument)))
		if isTemplate && indexed.MatchString(text) {
			t.Errorf("%s: %q has a verb that templates lack", path, text)
		}
		if !flag.MatchString(text) || slices.ContainsFunc(others, func(other string) bool { return strings.HasPrefix(path, other) }) {
			return
		}
		if seen++; !isTemplate {
			t.Errorf("%s: %q is no template of a message", path, text)
		}
	})
	if seen < 100 {
		t.Errorf("found only %d strings with flags", seen)
	}
}

func TestTheManualListsEveryKindOfWarningAndError(t *testing.T) {
	manual, err := os.ReadFile(filepath.Join(testkit.Root(t), "docs", "usage.md"))
	testkit.Must(t, err)
	listed, kind := regexp.MustCompile(`\.([Ww]arnf|Failf)$`), regexp.MustCompile(`^[a-z]+(-[a-z]+)*$`)
	seen := 0
	eachLiteral(t, func(path, text, callee string, argument int) {
		switch {
		case argument != 0:
		case strings.HasSuffix(callee, ".Noticef") && !kind.MatchString(text):
			t.Errorf("%s: %q is no kind", path, text)
		case listed.MatchString(callee):
			if seen++; !strings.Contains(string(manual), "`"+text+"`") {
				t.Errorf("%s: docs/usage.md lacks the kind %q", path, text)
			}
		}
	})
	if seen < 20 {
		t.Errorf("found only %d kinds", seen)
	}
}
