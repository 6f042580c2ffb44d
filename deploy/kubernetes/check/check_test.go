package check

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	keda "github.com/kedacore/keda/v2/apis/keda/v1alpha1"
	"sigs.k8s.io/kubectl-validate/pkg/openapiclient"
	"sigs.k8s.io/kubectl-validate/pkg/validator"
	"sigs.k8s.io/kustomize/api/krusty"
	"sigs.k8s.io/kustomize/kyaml/filesys"
	"sigs.k8s.io/yaml"
)

// kubernetes is the newest release whose schemas kubectl-validate carries.
const kubernetes = "1.30"

// build returns what "kubectl apply -k" would send, by kind.
func build(t *testing.T, folder string) map[string]string {
	t.Helper()
	resources, err := krusty.MakeKustomizer(krusty.MakeDefaultOptions()).Run(filesys.MakeFsOnDisk(), filepath.Join("..", folder))
	if err != nil {
		t.Fatal(err)
	}
	manifests := map[string]string{}
	for _, r := range resources.Resources() {
		if manifests[r.GetKind()] != "" {
			t.Fatalf("%s has a second %s", folder, r.GetKind())
		}
		manifests[r.GetKind()] = r.MustYaml()
	}
	return manifests
}

// schemas returns a check against the schemas of Kubernetes and of KEDA.
func schemas(t *testing.T) func(manifest string) error {
	t.Helper()
	module, err := exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}", "github.com/kedacore/keda/v2").Output()
	if err != nil {
		t.Fatal(err)
	}
	definitions := os.DirFS(filepath.Join(strings.TrimSpace(string(module)), "config", "crd", "bases"))
	v, err := validator.New(openapiclient.NewOverlay(
		openapiclient.HardcodedPatchLoader(kubernetes),
		openapiclient.NewComposite(openapiclient.NewLocalCRDFiles(definitions), openapiclient.NewHardcodedBuiltins(kubernetes)),
	))
	if err != nil {
		t.Fatal(err)
	}
	return func(manifest string) error {
		_, object, err := v.Parse([]byte(manifest))
		if err != nil {
			return err
		}
		return v.Validate(object)
	}
}

func TestManifestsMeetTheirSchemas(t *testing.T) {
	validate := schemas(t)
	base := []string{"ConfigMap", "Deployment", "PodDisruptionBudget", "Service"}
	for folder, kinds := range map[string][]string{"base": base, "keda": append(slices.Clip(base), "ScaledObject"), "web": append(slices.Clip(base), "Ingress")} {
		manifests := build(t, folder)
		if len(manifests) != len(kinds) {
			t.Errorf("%s has %d manifests, want %v", folder, len(manifests), kinds)
		}
		for _, kind := range kinds {
			if err := validate(manifests[kind]); err != nil {
				t.Errorf("%s, %s: %v", folder, kind, err)
			}
		}
	}
}

func TestSchemasCatchMistakes(t *testing.T) {
	validate, manifests := schemas(t), build(t, "keda")
	for _, c := range []struct{ kind, right, wrong, named string }{
		{"Deployment", "readinessProbe:", "readynessProbe:", "readynessProbe"},
		{"Deployment", "containerPort: 8080", "containerPort: http", "containerPort"},
		{"ScaledObject", "maxReplicaCount:", "maxReplicas:", "maxReplicas"},
	} {
		err := validate(strings.Replace(manifests[c.kind], c.right, c.wrong, 1))
		if err == nil || !strings.Contains(err.Error(), c.named) {
			t.Errorf("%q in the %s gave %v", c.wrong, c.kind, err)
		}
	}
}

// KEDA's webhook holds a ScaledObject to more than its schema.
func TestKEDAAdmitsTheScaledObject(t *testing.T) {
	manifests := build(t, "keda")
	var scaled keda.ScaledObject
	if err := yaml.UnmarshalStrict([]byte(manifests["ScaledObject"]), &scaled); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{keda.ValidateTriggers(scaled.Spec.Triggers), keda.CheckReplicaCountBoundsAreValid(&scaled)} {
		if err != nil {
			t.Error(err)
		}
	}
	deployment := manifests["Deployment"]
	if name := scaled.Spec.ScaleTargetRef.Name; !strings.Contains(deployment, "\n  name: "+name+"\n") {
		t.Errorf("no Deployment is called %q", name)
	}
	if strings.Contains(deployment, "replicas:") {
		t.Error("the Deployment sets its replicas, so every apply would undo the scaling")
	}
}
